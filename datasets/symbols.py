"""The symbols of results, and the trade's other names for them."""

import re
from typing import TypeVar

Value = TypeVar("Value")

# Written with *italics* and _{subscripts}.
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
    "coil_q": "*Q*_{ coil}",
    "linewidth_lorentzian": "Δ*H*_{L}",
    "linewidth_gaussian": "Δ*H*_{G}",
    "modulation": "*H*_{mod}",
    **{f"linewidth_{line}": f"Δ*H*_{{ line {line}}}" for line in range(2, 6)},
    **{f"resonance_field_{line}": f"*H*_{{res, line {line}}}" for line in range(2, 6)},
    "vswr": "VSWR",
    "frequency_empty": "*f*_{ empty}",
    "loaded_over_unloaded": "*Q*_{ loaded}/*Q*_{ unloaded}",
    **{f"q_external_{port}": f"*Q*_{{ external {port}}}" for port in range(1, 9)},
    **{f"coupling_{port}": f"*β*_{{{port}}}" for port in range(1, 9)},
    "q_fired": "*Q*_{ fired}",
    "eps_real_axial": "*ε*′_{ axial}",
    "tan_delta_e_axial": "tan*δ*_{ε, axial}",
    "filling_e_axial": "*p*_{e, axial}",
    **{f"chi_imag_{sense}": f"*χ*″_{{ {sense}}}" for sense in ("positive", "negative")},
    **{f"{part}_eps_real": f"*ε*′_{{ {part}}}" for part in ("post", "substrate", "tube")},
    **{f"{part}_tan_delta": f"tan*δ*_{{ {part}}}" for part in ("post", "substrate", "tube")},
    "tls_loss": "*Fδ*₀",
    "tls_loss_from_shift": "*Fδ*₀_{ from the shift}",
    "tls_loss_at_power": "*δ*_{ TLS at this power}",
    "critical_photons": "*n*_{c}",
    "tls_exponent": "*β*",
    "temperature_exponent": "*β*_{T}",
    "other_loss": "*δ*_{ other}",
    "critical_temperature": "*T*_{c}",
    "kinetic_fraction": "*α*",
    "frequency_zero": "*f*_{ at 0 K}",
    "extension": "Δ*L*",
    "q_radiation": "*Q*_{ radiation}",
    "eps_exponent": "exponent of *ε*′",
    "loss_exponent": "exponent of tan*δ*_{ε}",
    "eps_static": "*ε*_{s}",
    "eps_infinity": "*ε*_{∞}",
    "mu_static": "*μ*_{s}",
    **{f"chi_static_{term}": f"*χ*_{{{term}}}" for term in (1, 2, 3)},
    "tau_eps": "*τ*_{ε}",
    "tau_mu": "*τ*_{μ}",
    "tau_eps_axial": "*τ*_{ε, axial}",
    "tau_f": "*τ*_{f}",
}
# The words before a result's symbol, for what a law makes of it, as in eps_real_mean.
_OF_A_LAW = {"mean": "mean ", "scatter": "scatter of ", "next": "next specimen's ", "reference": "reference "}
_OF_A_LAW |= {"slope": "slope of ", "quadratic": "square term of "}
TRADE_NAMES = {"eps_real": "Dk", "tan_delta_e": "Df"}
_BY_TRADE_NAME = {trade.lower(): name for name, trade in TRADE_NAMES.items()}


def result_name(written: str) -> str:
    """Our name for a result that may be written as Dk or Df, alone or as in Dk[2] and Dk_mean."""
    return re.sub(r"(?i)^d[kf](?![a-z0-9])", lambda match: _BY_TRADE_NAME[match[0].lower()], written)


def of_a_law(name: str) -> tuple[str, str]:
    """The words before a symbol, if the name is that of a law's result, and the name of that symbol."""
    base, _, suffix = name.rpartition("_")
    return (_OF_A_LAW[suffix], base) if base in SYMBOLS and suffix in _OF_A_LAW else ("", name)


def plain_symbol(name: str) -> str:
    """A result's symbol for a sentence, or else its name in words."""
    words, base = of_a_law(name)
    if base in SYMBOLS:
        return words + re.sub(r"\*|_\{|\}", "", SYMBOLS[base])
    return name.replace("_", " ") if name.isidentifier() else name


class ByName(dict[str, Value]):
    """A dict by the names of results, in which Dk and Df may be looked up too."""

    def __missing__(self, name: str) -> Value:
        if not isinstance(name, str) or result_name(name) not in self:
            raise KeyError(name)
        return self[result_name(name)]
