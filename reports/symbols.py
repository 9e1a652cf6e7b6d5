"""How results are named and scaled for people."""

import re
from dataclasses import replace

from ..datasets.units import conversion
from ..inference.analysis.summary import Summary
from .spans import Text, math, plain, text

# A space before a subscript's word shows in plain text alone.
SYMBOLS = {
    "eps_real": "*ε*′",
    "eps_imag": "*ε*″",
    "tan_delta_e": "tan*δ*_{ε}",
    "mu_real": "*μ*′",
    "mu_imag": "*μ*″",
    "tan_delta_m": "tan*δ*_{μ}",
    "chi_real": "*χ*′",
    "chi_imag": "*χ*″",
    "chi_eff_real": "*χ*′_{eff}",
    "chi_eff_imag": "*χ*″_{eff}",
    "kappa_real": "*κ*′",
    "kappa_imag": "*κ*″",
    "linewidth": "Δ*H*",
    "saturation": "*M*_{s}",
    "g_factor": "*g*",
    "damping": "*α*",
    "frequency": "*f*",
    "q_loaded": "*Q*_{ loaded}",
    "q_unloaded": "*Q*_{ unloaded}",
    "q_external": "*Q*_{ external}",
    "q_empty": "*Q*_{ empty}",
    "q_wall": "*Q*_{ wall}",
    "coupling": "*β*",
    "linewidth_zero": "Δ*H*₀",
    "linewidth_peak_to_peak": "Δ*H*_{pp}",
    "resonance_field": "*H*_{res}",
    "anisotropy_field": "*H*_{a}",
    "effective_magnetisation": "*M*_{eff}",
    "filling_e": "*p*_{e}",
    "filling_m": "*p*_{m}",
}


def typeset(name: str, unit: str = "") -> Text:
    """The symbol of a result or of one of its elements, such as chi_real[3]. A name without one stays as it is."""
    base, bracket, rest = name.partition("[")
    markup = SYMBOLS.get(base)
    if markup is None:
        return text(name)
    if markup.startswith("*M*") and re.fullmatch(r"[kmµμ]?(G|Gs|[Gg]auss|T|Oe)", unit):
        markup = ("*μ*₀" if unit.endswith("T") else "4π") + markup
    return text(math(markup), bracket + rest)


def symbol(name: str, unit: str = "") -> str:
    """The same symbol as plain text."""
    return plain(typeset(name, unit))


def in_display_units(summary: Summary, unit: str | None = None) -> Summary:
    """A scalar summary in `unit`, or else in the unit that its method prefers."""
    unit = (summary.display_unit or summary.unit) if unit is None else unit
    factor, offset = conversion(unit, summary.unit)
    located = ("mean", "median", "lower", "upper", "upper_limit")
    values = {name: (value - offset) / factor for name in located if (value := getattr(summary, name)) is not None}
    return replace(summary, **values, sd=summary.sd / factor, unit=unit, display_unit=unit)
