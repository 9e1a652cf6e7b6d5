"""A lossy plate, from the impedance at its face in two or more arrangements (Mori 1972)."""

from collections.abc import Callable
from functools import partial
from math import pi

import numpy as np
import pytensor.tensor as pt

from ...datasets.symbols import plain_symbol
from ...forward_models import cavity_impedance as physics
from ...forward_models.cavity_impedance import LossyLayer
from ...forward_models.complex_pair import Complex
from ...forward_models.graph import Tensor, as_float
from ...forward_models.layered_cavity import Layer
from ..model import Key, Readings, Scope, Section
from .shared import assumptions, waveguide
from .shared.q_readings import WIDTH_KEYS

name = "cavity-impedance"
summary = "Complex ε and μ of a lossy plate from its impedance in a plunger cavity (Mori 1972)"
keys = {
    **waveguide.GUIDE_KEYS,
    **waveguide.COVER_KEYS,
    "height": Key("the rectangular guide's narrow side, which the model does not need", "m", label="guide's height"),
    "x": Key("the resistance at the sample's face over the empty guide's impedance", sign="any", label="resistance x"),
    "y": Key("the reactance at the sample's face over the empty guide's impedance", sign="any", label="reactance y"),
    **waveguide.SHIFT_KEYS,
    **WIDTH_KEYS,
}
_PAIRS = (("x", "y"), ("shift", "width_loaded"))
_MOST_LOSS = {"eps": 100.0, "mu": 20.0}
_THIN = 0.5  # |βd|, below which the part of the impedance that depends on ε is under a tenth
_BROAD = 0.2  # β·width, beyond which the probes' positions move the peak by 1 % of its width and more


def bind(scope: Scope) -> None:
    readings = scope.require_readings()
    for reading in readings:
        _check_complete(reading)
    waveguide.check_above_cutoff(scope, readings)
    eps = _response(scope, "eps", "tan_delta_e", (1.0, 100.0), (0.1, 1.0, 10.0))
    mu = _response(scope, "mu", "tan_delta_m", (-2.0, 5.0), (0.01, 0.1, 0.5, 2.0))
    scope.report("chi_real", mu.re - 1, detail=True)
    if "mu_imag" in scope.assembly.reports:
        scope.report("chi_imag", -mu.im, loss=scope.assembly.reports["mu_imag"].loss, detail=True)
    guide, frequency = waveguide.guide_of(scope, readings), readings.input("frequency")
    eps_air = readings.input("eps_air", 1.0)
    beta = physics.air_beta(guide, frequency, eps_air)
    below = waveguide.aligned([waveguide.layers_below(r, pi / 2 / beta[i]) for i, r in enumerate(readings)])
    above = waveguide.aligned([waveguide.known_layers(reading, "cover") for reading in readings])
    sample = LossyLayer(readings.input("thickness"), eps, mu)
    layers = [*map(LossyLayer.of, below), sample, *map(LossyLayer.of, above)]
    face = partial(physics.face_impedance, guide, frequency, eps_air=eps_air)
    impedance = face(layers)
    scope.observe(readings, "x", impedance.re)
    scope.observe(readings, "y", impedance.im)
    depth = sum(layer.thickness for layer in layers)
    if readings.having("shift"):
        without = [LossyLayer.of(Layer(sample.thickness, eps_air)) if layer is sample else layer for layer in layers]
        origin = _origin(scope, below, beta, lambda: physics.shift_and_broadening(face(without), beta, depth))
        _observe_plunger(scope, readings, impedance, beta, depth, origin)
    gap = as_float(waveguide.misplacement(readings))
    shift, _ = physics.shift_and_broadening(impedance, beta, depth)
    moved, _ = physics.shift_and_broadening(
        face([LossyLayer.of(Layer(gap, eps_air)), *layers]), beta, depth + gap, shift
    )
    # A reactance comes from a shift, by a depth that leaves the gap out.
    for key, slope in [("shift", 1.0), ("y", beta * (1 + impedance.im**2))]:
        waveguide.assume_exact_place(scope, readings, key, slope * (moved - shift))
    assumptions.no_air(scope, eps.re, assumptions.ROOM_AIR * eps.re)
    if scope.choice("shape") == "rectangular":
        assumptions.no_rim_gap(scope, eps.re, waveguide.narrow_side(readings[0]))
    _explain_thin_samples(scope, readings, sample.beta(guide, frequency) * sample.thickness)
    scope.settle_by("A reading of a second thickness, not a multiple of the first,")
    scope.advise(
        "Read the sample both at the short and in the open position; a further thickness tells solutions apart. "
        "For a non-magnetic sample, write `mu_real = 1` in `[unknowns]`."
    )


def _check_complete(reading: Section) -> None:
    given = [pair for pair in _PAIRS if any(map(reading.owns, pair))]
    if len(given) != 1:
        problem = "x and y say the same as shift and width_loaded" if given else "this key is missing"
        raise reading.error("x", f"{problem}. Give either x and y, or shift, width_loaded and width_empty.")
    for key in given[0]:
        if not reading.owns(key):
            raise reading.error(key, f"every such reading needs its own. Give {keys[key].description}.")


def _response(
    scope: Scope, symbol: str, tangent: str, between: tuple[float, float], loss_starts: tuple[float, ...]
) -> Complex:
    """ε or μ. Its imaginary part is the unknown, as the real part may pass zero, unless the tangent is asked for."""
    stated, claimed = scope.measurement.unknowns, {claim.quantity for claim in scope.measurement.claims}
    real, imag = scope.unknown(f"{symbol}_real", between), f"{symbol}_imag"
    scope.report(f"{symbol}_real", real)
    if symbol == "mu" and stated.get("mu_real") in (1, "1") and not {imag, tangent} & {*stated, *claimed}:
        return Complex(real, scope.fix(imag, 0.0, "because mu_real = 1"))
    by_tangent = tangent in stated or tangent in scope.assembly.unknowns
    if by_tangent:
        unknown = scope.unknown(tangent, (0.0, 10.0), loss=True, start=(0.01, 0.1, 1.0))
        losses = {tangent: unknown, imag: real * unknown}
    else:
        unknown = scope.unknown(imag, (0.0, _MOST_LOSS[symbol]), loss=True, start=loss_starts)
        losses = {imag: unknown, tangent: unknown / real}
    loss, quoted = next(iter(losses)), tangent if by_tangent or tangent in claimed else imag
    for result, tensor in losses.items():
        if result == loss or loss in scope.assembly.reports:
            scope.report(result, tensor, loss=loss, detail=result != quoted)
    if quoted == tangent:
        scope.warn_if(
            3 * real < abs(losses[imag]),
            f"{plain_symbol(f'{symbol}_real')} may be small or negative, so {plain_symbol(tangent)} says little.",
            "tangent-unstable",
            f"Quote {plain_symbol(imag)}.",
        )
    return Complex(real, -losses[imag])


def _origin(
    scope: Scope, below: list[Layer], beta: Tensor, without_sample: Callable[[], tuple[Tensor, Tensor]]
) -> tuple[Tensor, Tensor]:
    """The shift and the broadening of what the cavity holds at zero shift."""
    shift_from, backed = scope.choice("shift_from", "empty"), list(map(waveguide.is_backed, scope.readings))
    if shift_from == "backing":
        return without_sample()
    return waveguide.quarter_wave_origin(backed, pi / 2 / beta, below) if shift_from == "quarter-wave" else 0.0, 0.0


def _observe_plunger(
    scope: Scope, readings: Readings, impedance: Complex, beta: Tensor, depth: Tensor, origin: tuple[Tensor, Tensor]
) -> None:
    near = origin[0] + np.array([reading.nominal("shift") if reading.owns("shift") else 0.0 for reading in readings])
    shift, broadening = physics.shift_and_broadening(impedance, beta, depth, near)
    rows, plunged = np.flatnonzero([reading.owns("shift") for reading in readings]), readings.having("shift")
    empty = plunged.input("width_empty")
    width = (broadening - origin[1])[rows] + empty
    scope.observe(readings, "shift", shift - origin[0])
    scope.observe(plunged, "width_loaded", width)
    scope.warn_if(
        beta[rows] * width > _BROAD,
        "A resonance is so broad that its peak and width depend on where the cavity is probed, which the intervals "
        "leave out.",
        "broad-resonance",
        "Use a thinner sample.",
    )
    scope.warn_if(
        pt.all(width < 2 * empty),
        "The walls lose more than the sample, and this model takes their loss as unchanged by it.",
        "walls-dominate",
        "For a low-loss sample, use layered-cavity.",
    )


def _explain_thin_samples(scope: Scope, readings: Readings, phase: Complex) -> None:
    """At the short, x + jy = jμβ₀d(1 + (βd)²/3 + …), and ε is in the second term alone."""
    at_short = all(
        not r.owns("gap") and not waveguide.is_backed(r) and r.choice("position") == "short" for r in readings
    )
    if at_short and "eps_real" in scope.assembly.unknowns:
        scope.warn_if(
            pt.all(phase.abs_squared() < _THIN**2),
            "ε is barely measured: every sample is thin and lies at the short, where the electric field nearly "
            "vanishes.",
            "barely-measured",
            "Add a reading in the open position.",
        )
