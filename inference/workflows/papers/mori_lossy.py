"""Mori's lossy examples: two thicknesses against the short, where x + jy = (Z₁/Z₀) tanh Γ₁d."""

import numpy as np

from ....forward_models import guides
from ....forward_models.graph import Array
from .given import Figures, Given


def two_thicknesses(given: Given) -> Figures:
    """His working, which takes the thicknesses as 1:2, and the material that the real ones give."""
    thin, thick = (given(f"x_{n}") + 1j * given(f"y_{n}") for n in (1, 2))
    ratio = given("thickness_2", "m") / given("thickness_1", "m")
    tanh = np.sqrt(2 * thin / thick - 1)
    exact = gamma_d = np.arctanh(tanh)
    for _ in range(20):  # Newton's method on ln(tanh(ratio·Γd)/tanh Γd)
        misfit = np.log(np.tanh(ratio * exact) * thin / (np.tanh(exact) * thick))
        exact = exact - misfit / (2 * ratio / np.sinh(2 * ratio * exact) - 2 / np.sinh(2 * exact))
    working = {"tanh": tanh, "gamma": gamma_d, "admittance": tanh / thin}
    printed = {key: complex(given.printed[f"{key}_re"], given.printed[f"{key}_im"]) for key in working}
    # One printed Γd has a misplaced decimal point, so his tanh Γd stands in for it there.
    is_misprinted = abs(np.tanh(printed["gamma"]) / printed["tanh"] - 1) > 0.1
    his_gamma = np.arctanh(printed["tanh"]) if is_misprinted else printed["gamma"]
    return {
        **{f"{key}_re": value.real for key, value in working.items()},
        **{f"{key}_im": value.imag for key, value in working.items()},
        **_material(given, exact, np.tanh(exact) / thin, ""),
        **_material(given, gamma_d, tanh / thin, "_as_double"),
        **_material(given, his_gamma, printed["admittance"], "_from_printed"),
        "gamma_im_from_printed": np.arctanh(printed["tanh"]).imag,
        "admittance_im_from_printed": (printed["tanh"] / thin).imag,
    }


def _material(given: Given, gamma_d: Array | complex, admittance: Array | complex, suffix: str) -> Figures:
    guide, frequency = guides.rectangle(given("width", "m"), given("width", "m")), given("frequency", "Hz")
    gamma = gamma_d / given("thickness_1", "m")
    mu = gamma / (1j * np.sqrt(guide.beta_squared(frequency)) * admittance)
    eps = (guide.cutoff**2 - gamma**2) / (guides.wavenumber(frequency) ** 2 * mu)
    figures = {"eps_real": eps.real, "eps_imag": -eps.imag, "mu_real": mu.real, "mu_imag": -mu.imag}
    figures |= {"tan_delta_e": -eps.imag / eps.real, "tan_delta_m": -mu.imag / mu.real}
    figures["tan_delta_sum"] = figures["tan_delta_e"] + figures["tan_delta_m"]
    return {name + suffix: value for name, value in figures.items()}
