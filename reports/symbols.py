"""How results are named and scaled for people."""

from dataclasses import replace

from ..datasets.units import conversion
from ..inference.analysis.summary import Summary

SYMBOLS = {
    "eps_real": "ε′",
    "eps_imag": "ε″",
    "tan_delta_e": "tanδε",
    "mu_real": "μ′",
    "mu_imag": "μ″",
    "tan_delta_m": "tanδμ",
    "chi_real": "χ′",
    "chi_imag": "χ″",
    "chi_eff_real": "χ′eff",
    "chi_eff_imag": "χ″eff",
    "kappa_real": "κ′",
    "kappa_imag": "κ″",
    "linewidth": "ΔH",
    "saturation": "Ms",
    "g_factor": "g",
    "damping": "α",
    "frequency": "f",
    "q_loaded": "Q loaded",
    "q_unloaded": "Q unloaded",
    "q_external": "Q external",
}


def symbol(name: str, unit: str = "") -> str:
    """The symbol of a result or of one of its elements, such as chi_real[3]."""
    base, bracket, rest = name.partition("[")
    if base == "saturation" and unit.endswith(("G", "T")):
        return ("4πMs" if unit.endswith("G") else "μ₀Ms") + bracket + rest
    return SYMBOLS.get(base, base) + bracket + rest


def in_display_units(summary: Summary, unit: str | None = None) -> Summary:
    """A scalar summary in `unit`, or else in the unit that its method prefers."""
    unit = summary.display_unit if unit is None else unit
    factor, offset = conversion(unit, summary.unit)
    located = ("mean", "median", "lower", "upper", "upper_limit")
    values = {name: (value - offset) / factor for name in located if (value := getattr(summary, name)) is not None}
    return replace(summary, **values, sd=summary.sd / factor, unit=unit, display_unit=unit)
