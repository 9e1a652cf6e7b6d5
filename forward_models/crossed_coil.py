"""Crossed coils on a ferrite disc, and the lumped isolator of Shikata.

The paper's circuit figures are lost, so a `Stage` is a reconstruction from its text: coil 1 with a capacitor across
the line, then coil 2 with a capacitor in series with it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from math import log, pi

import pytensor.tensor as pt

from .complex_pair import Complex
from .ferrite import FILM, Ferrite, polder
from .graph import Tensor, as_float, reused

Matrix = tuple[Complex, Complex, Complex, Complex]  # elements 11, 12, 21, 22
Polder = tuple[Complex, Complex]  # μ and κ


@dataclass(frozen=True)
class Stage:
    """Inductances are those without the ferrite, and `coil_loss` is 1/Q of either coil in that state.

    A `mirrored` stage has its series arm first, and one coil wound the other way so that it still passes forward.
    """

    shunt_inductance: Tensor
    series_inductance: Tensor
    shunt_capacitance: Tensor
    series_capacitance: Tensor
    filling: Tensor = 1.0
    coil_loss: Tensor = 0.0
    mirrored: bool = False


@reused
def effective_tensor(ferrite: Ferrite, frequency: Tensor, applied: Tensor, axial_factor: Tensor = FILM) -> Polder:
    """μ and κ referred to the coils' field. A negative `applied` field reverses κ."""
    field = ferrite.kittel_field(abs(applied), axial_factor)
    mu, kappa = polder(ferrite.susceptibility(frequency, field, 1.0), ferrite.susceptibility(frequency, field, -1.0))
    return mu, kappa * pt.sign(as_float(applied))


def impedance_matrix(stage: Stage, frequency: Tensor, tensor: Polder) -> Matrix:
    """Of the two coils alone."""
    mu, kappa = tensor
    omega = 2 * pi * frequency
    own = Complex(stage.coil_loss - stage.filling * mu.im, 1 + stage.filling * (mu.re - 1)) * omega
    gyration = kappa * (omega * stage.filling * (stage.shunt_inductance * stage.series_inductance) ** 0.5)
    return own * stage.shunt_inductance, gyration, -gyration, own * stage.series_inductance


def image_impedances(impedances: Matrix) -> tuple[Complex, Complex]:
    """Each is the geometric mean of a port's impedances with the other port open and shorted."""
    z11, z12, z21, z22 = impedances
    first, second = z11 * (z11 - z12 * z21 / z22), z22 * (z22 - z12 * z21 / z11)
    return first.sqrt(), second.sqrt()


@reused
def scattering(
    stages: Sequence[tuple[Stage, Polder]], frequency: Tensor, reference: Tensor = 50.0, load: Tensor = None
) -> Matrix:
    """The S matrix of stages in tandem, between lines of the `reference` impedance, or of that and `load`."""
    chains, forward, backward = zip(*(_chain(*stage, frequency, reference) for stage in stages), strict=True)
    a, b, c, d = reduce(_product, chains)
    if load is not None:
        turns = (load / reference) ** 0.5  # of an ideal transformer to the load
        a, b, c, d = a * turns, b / turns, c * turns, d / turns
    scale = (a + b + c + d).reciprocal()
    s21, s12 = (reduce(Complex.__mul__, factors, scale * 2.0) for factors in (forward, backward))
    return (a + b - c - d) * scale, s12, s21, (b + d - a - c) * scale


@reused
def port_image_impedances(stages: Sequence[tuple[Stage, Polder]], frequency: Tensor) -> tuple[Complex, Complex]:
    """Of the whole isolator: each port presents its own when the other is terminated in its own."""
    a, b, c, d = reduce(_product, [_chain(*stage, frequency, 1.0)[0] for stage in stages])
    return image_impedances((a / c, c.reciprocal(), (a * d - b * c) / c, d / c))


def _chain(stage: Stage, tensor: Polder, frequency: Tensor, reference: Tensor) -> tuple[Matrix, Complex, Complex]:
    """The normalised chain matrix times the forward factor, which keeps it finite at a null, and both factors."""
    z11, z12, z21, z22 = impedance_matrix(stage, frequency, tensor)
    susceptance, reactance = _capacitors(stage, frequency, reference)
    admittance = z11.reciprocal()
    coupling = z21 * admittance
    series, shunt = (z22 - z12 * coupling) / reference + reactance, admittance * reference + susceptance
    forward, backward = 1.0 - coupling, coupling + 1.0
    first, last = Complex(1.0), series * shunt + forward * backward
    return (last, series, shunt, first) if stage.mirrored else (first, series, shunt, last), forward, backward


def _capacitors(stage: Stage, frequency: Tensor, reference: Tensor) -> tuple[Complex, Complex]:
    scale = 2 * pi * frequency * reference
    return Complex(0.0, scale * stage.shunt_capacitance), Complex(0.0, -1 / (scale * stage.series_capacitance))


def _product(left: Matrix, right: Matrix) -> Matrix:
    (a, b, c, d), (e, f, g, h) = left, right
    return a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h


def tensors_from_transmission(
    stage: Stage, frequency: Tensor, s21: Complex, s12: Complex, reference: Tensor = 50.0, load: Tensor = None
) -> tuple[Polder, Polder]:
    """The two tensors with which one stage transmits so. As a rule only one is passive."""
    susceptance, reactance = _capacitors(stage, frequency, reference)
    coupling = (s12 - s21) / (s12 + s21)
    turns_squared = stage.series_inductance / stage.shunt_inductance
    # With z = Z₁₁/reference, (series + slope·z)(shunt + 1/z) = total.
    ratio = 1.0 if load is None else load / reference
    series, shunt, slope = reactance + ratio, susceptance + 1.0, coupling * coupling + turns_squared
    total = (s12 + s21).reciprocal() * (4 * ratio**0.5) + coupling * coupling - 1.0
    middle = (total - series * shunt - slope) / (slope * shunt * 2.0)
    spread = (middle * middle - series / (slope * shunt)).sqrt()

    def tensor(z: Complex) -> Polder:
        own = z * (reference / (2 * pi * frequency * stage.shunt_inductance))
        mu = Complex(own.im - 1, stage.coil_loss - own.re) / stage.filling + 1.0
        return mu, -coupling * own / (stage.filling * turns_squared**0.5)

    return tensor(middle + spread), tensor(middle - spread)


def loss_in_decibels(transmission: Complex) -> Tensor:
    return -10 / log(10) * pt.log(as_float(transmission.abs_squared()))


def width_above(curve: Tensor, level: Tensor, step: Tensor) -> Tensor:
    """The total span over which an evenly sampled curve, joined by straight lines, exceeds `level`."""
    left, right = curve[:-1] - level, curve[1:] - level
    above, change = pt.maximum(left, 0) + pt.maximum(right, 0), abs(left) + abs(right)
    return step * pt.sum(above / pt.switch(change > 0, change, 1.0))
