"""Mori's low-loss examples, from his own wavelengths, and the slips that explain his figures.

The real parts come from his closed form and the losses from the layered-cavity model. His symbols keep their names.
"""

from dataclasses import dataclass
from math import pi

import numpy as np
import pytensor.tensor as pt

from ....forward_models import evaluate, guides, layered_cavity
from ....forward_models.constants import SPEED_OF_LIGHT
from ....forward_models.graph import Array, Tensor
from ....forward_models.layered_cavity import Layer
from .given import Figures, Given

_HALF_WAVES = 3


@dataclass(frozen=True)
class _Plate:
    """A plate, solved from y = tan β₀(b + Δ) at the short and from tan²β₁b, on the lowest branch with μ′ > 0."""

    k: Array
    beta_air: Array
    thickness: Array
    at_short: Array
    tangent_squared: Array

    @property
    def cutoff(self) -> Tensor:
        return np.sqrt(self.k**2 - self.beta_air**2)

    @property
    def phase(self) -> Tensor:
        return np.arctan(np.sign(self.at_short) * np.sqrt(self.tangent_squared)) % pi

    @property
    def beta(self) -> Tensor:
        return self.phase / self.thickness

    @property
    def mu(self) -> Tensor:
        return self.at_short * self.beta / (self.beta_air * np.tan(self.phase))

    @property
    def eps(self) -> Tensor:
        return (self.beta**2 + self.cutoff**2) / (self.k**2 * self.mu)


def ptfe(given: Given) -> Figures:
    plate, figures = _short_and_open(given)
    empty = guides.cylinder(given("radius", "m"))
    at_short = figures["P"] * (2 * plate.thickness + figures["s"]) * plate.mu**2 * plate.eps
    inside, ends = 2 * plate.thickness + figures["s"], plate.beta_air**2 * (1 + figures["U"])
    air = pi / plate.beta_air + 2 * figures["U"] * (figures["air_open"] - figures["t"])
    other_q = _losses(figures, given("q_short_in_text"), given("q_open"))
    return figures | {
        "cutoff": empty.cutoff,
        "cutoff_ratio": (empty.cutoff / plate.k) ** 2,
        "skin_depth": 3.6879e-6 * np.sqrt(given("wavelength", "m")) * given("wall_factor"),
        "two_t": 2 * figures["t"],
        "filling_e_with_sign_slip": at_short / (at_short + 2 * figures["air_short"] - figures["q"]),
        "q_wall_open_with_printed_cutoff": _q_wall_as_printed(given, plate, inside, air, ends),
        "eps_at_thickness_in_text": _solve(given, given("thickness_in_text", "m")).eps,
        "tan_delta_m_at_q_in_text": other_q[1],
    }


def yig(given: Given) -> Figures:
    plate, figures = _short_and_open(given)
    printed = given.printed
    for place in ("short", "open"):
        figures[f"ratio_{place}"] = figures[f"filling_m_{place}"] / figures[f"filling_e_{place}"]
        figures[f"scaled_loss_{place}"] = figures[f"loss_{place}"] / figures[f"filling_e_{place}"]
    open_loss = 1 / given("q_open") - 1 / printed["q_wall_open"]
    inside, ends = printed["P"] * (2 * plate.thickness - figures["s"]), printed["P"] * plate.beta**2 + plate.beta_air**2
    return figures | {
        "cutoff": guides.cylinder(given("radius", "m")).cutoff,
        "q_wall_short_as_printed": _q_wall_as_printed(
            given, plate, inside, 2 * printed["air_short"] - printed["q"], ends
        ),
        "open_sine": np.sin(2 * plate.beta_air * figures["air_open"]),
        "eps_from_printed": (printed["beta"] ** 2 + printed["cutoff"] ** 2) / (plate.k**2 * printed["mu_real"]),
        "ratio_open_with_extra_mu": figures["ratio_open"] * plate.mu**2,
        "scaled_loss_open_with_extra_mu": open_loss / (figures["filling_e_open"] * plate.mu**2),
    }


def loss_equations(given: Given) -> Figures:
    """The printed filling factors and wall Qs, taken as they stand."""
    keys = (f"{key}_{place}" for key in ("filling_e", "filling_m", "q_wall") for place in ("short", "open"))
    factors = {key: given(key) for key in keys}
    electric, magnetic = _losses(factors, given("q_short"), given("q_open"))
    matrix = [[factors[f"filling_{field}_{place}"][0] for field in "em"] for place in ("short", "open")]
    return {
        **{f"loss_{place}": 1 / given(f"q_{place}") - 1 / factors[f"q_wall_{place}"] for place in ("short", "open")},
        "tan_delta_e": electric,
        "tan_delta_m": magnetic,
        "condition": np.linalg.cond(matrix),
        "correlation": np.corrcoef(electric, magnetic)[0, 1],
    }


def backed_yig(given: Given) -> Figures:
    """The plate on its real backing, for each origin that the shift might have."""
    frequency, thickness, backing = given("frequency", "Hz"), given("thickness", "m"), given("backing", "m")
    guide, at_short = guides.cylinder(given("radius", "m")), given("tangent_short")
    k, beta_air = guides.wavenumber(frequency), np.sqrt(guide.beta_squared(frequency))
    beta_backing = np.sqrt(guide.beta_squared(frequency, given("backing_eps")))
    load = beta_air / beta_backing * np.tan(beta_backing * backing)
    advance = beta_air * (thickness + given("shift", "m"))

    def on_backing(phase_at_zero_shift: Array | float) -> _Plate:
        # At the face, y = (load + y_short)/(1 − load·tan²β₁b/y_short).
        tangent_squared = (1 - (load + at_short) / np.tan(phase_at_zero_shift + advance)) * at_short / load
        return _Plate(k, beta_air, thickness, at_short, tangent_squared)

    as_open = _Plate(k, beta_air, thickness, at_short, at_short * given("tangent_open"))
    real, from_empty, from_backing = on_backing(pi / 2), on_backing(beta_air * backing), on_backing(np.arctan(load))
    return {
        "quarter_wave": pi / 2 / beta_backing,
        "tangent_open": np.tan(advance),
        "eps_as_open": as_open.eps,
        "mu_as_open": as_open.mu,
        "eps_real": real.eps,
        "mu_real": real.mu,
        "eps_from_empty": from_empty.eps,
        "mu_from_empty": from_empty.mu,
        "tangent_squared_from_backing": from_backing.tangent_squared,
        "metal_shift_mm": 1e3 * (-np.arctan(load) % pi / beta_air - thickness),
    }


def _solve(given: Given, thickness: Array) -> _Plate:
    beta_air = 2 * pi / given("guide_wavelength", "m")
    at_short, at_open = (np.tan(beta_air * (thickness + given(key, "m"))) for key in ("shift_short", "shift_open"))
    return _Plate(2 * pi / given("wavelength", "m"), beta_air, thickness, at_short, at_short * at_open)


def _short_and_open(given: Given) -> tuple[_Plate, Figures]:
    plate = _solve(given, given("thickness", "m"))
    beta_air, radius, empty_length = plate.beta_air, given("radius", "m"), _HALF_WAVES * pi / plate.beta_air
    guide, frequency = guides.Guide(plate.cutoff, 2 / radius, 0.0), SPEED_OF_LIGHT / given("wavelength", "m")
    figures: Figures = {}
    for place, gap in (("short", 0.0), ("open", pi / 2 / beta_air)):
        length = empty_length - given(f"shift_{place}", "m")
        layers = [Layer(gap), Layer(plate.thickness, plate.eps, plate.mu)]
        shares = layered_cavity.partition(guide, frequency, length, layers)
        parts = pt.stack([shares.electric[1], shares.magnetic[1], shares.wall_loss_per_skin_depth])
        figures[f"filling_e_{place}"], figures[f"filling_m_{place}"], walls = evaluate(parts)
        figures[f"q_wall_{place}"] = 1 / (walls * given("skin_depth", "m"))
        figures[f"loss_{place}"] = 1 / given(f"q_{place}") - 1 / figures[f"q_wall_{place}"]
        figures[f"air_{place}"] = length - gap - plate.thickness
    figures["tan_delta_e"], figures["tan_delta_m"] = _losses(figures, given("q_short"), given("q_open"))
    printed_turn = beta_air * given.printed["air_short"]
    return plate, figures | {
        "eps_real": plate.eps,
        "mu_real": plate.mu,
        "wavelength": SPEED_OF_LIGHT / given("frequency", "Hz"),
        "guide_wavelength": 2 * pi / np.sqrt(guides.cylinder(radius).beta_squared(given("frequency", "Hz"))),
        "beta_air": beta_air,
        "beta": plate.beta,
        "P": (np.sin(beta_air * figures["air_short"]) / np.sin(plate.phase)) ** 2,
        "q": np.sin(2 * beta_air * figures["air_short"]) / beta_air,
        "s": np.sin(2 * plate.phase) / plate.beta,
        "U": np.cos(plate.phase) ** 2 + (plate.beta / (beta_air * plate.mu) * np.sin(plate.phase)) ** 2,
        "t": np.sin(2 * beta_air * figures["air_open"]) / (2 * beta_air),
        "P_at_printed_length": (np.sin(printed_turn) / np.sin(plate.phase)) ** 2,
        "q_at_printed_length_mm": 1e3 * np.sin(2 * printed_turn) / beta_air,
        "excess_length_mm": 1e3 * (given.printed["air_short"] - figures["air_short"]),
    }


def _losses(figures: Figures, q_short: Array, q_open: Array) -> tuple[Array, Array]:
    """tanδε and tanδμ from 1/Q = 1/Q_wall + p_e tanδε + p_m tanδμ in both positions."""
    (a, b), (c, d) = ([figures[f"filling_{field}_{place}"] for field in "em"] for place in ("short", "open"))
    first, second = 1 / q_short - 1 / figures["q_wall_short"], 1 / q_open - 1 / figures["q_wall_open"]
    return (first * d - second * b) / (a * d - b * c), (second * a - first * c) / (a * d - b * c)


def _q_wall_as_printed(given: Given, plate: _Plate, inside: Array, air: Array | float, ends: Array) -> Array:
    """His formula, with his cutoff, from the field's integrals in the sample and the air and its slopes at the ends."""
    radius = given("radius", "m")
    walls = given("skin_depth", "m") * (given.printed["cutoff"] ** 2 * (inside + air) / radius + 2 * ends)
    return np.asarray((plate.mu**2 * plate.eps * inside + air) * plate.k**2 / walls)
