"""The loss and the frequency of a superconducting resonator against its drive and its temperature."""

from dataclasses import dataclass
from math import pi

import pytensor.tensor as pt

from .complex_pair import Complex
from .graph import Tensor, as_float

PLANCK, BOLTZMANN = 6.62607015e-34, 1.380649e-23
BCS_GAP = 1.764  # Δ(0)/kTc
_RECURRENCES = 8
_MOST_DRIVE = 300.0  # of its logarithm
_LEAST_SLOPE = 0.1  # at zero, a weakly coupled resonator jumps between two losses


def half_quantum(frequency: Tensor, temperature: Tensor) -> Tensor:
    """ξ = hf/2kT."""
    return as_float(frequency) * (PLANCK / (2 * BOLTZMANN)) / temperature


def polarisation(frequency: Tensor, temperature: Tensor) -> Tensor:
    """The share of the resonant two-level systems that heat has not saturated."""
    return pt.tanh(half_quantum(frequency, temperature))


def photons(power: Tensor, frequency: Tensor, inverse_q_loaded: Tensor, inverse_q_input: Tensor) -> Tensor:
    """The mean number on resonance, for the power that arrives. In a notch, the input takes half of the coupling."""
    return 4 * inverse_q_input * power / (2 * pi * PLANCK * frequency**2 * inverse_q_loaded**2)


@dataclass(frozen=True)
class TwoLevelSystems:
    """A loss that falls as n^−`exponent` far above `critical_photons`, which is stated at the temperature `coldest`.

    `sharpness` is that of the knee: 1 gives (1 + n/n_c)^−β, and 2β gives 1/√(1 + (n/n_c)^2β).
    """

    loss: Tensor
    critical_photons: Tensor
    exponent: Tensor
    sharpness: Tensor
    coldest: float
    temperature_exponent: Tensor = 0.0

    def log_drive(self, photon_number: Tensor, frequency: Tensor, temperature: Tensor) -> Tensor:
        """The logarithm of the saturation parameter, which is zero at the knee."""
        warmed = polarisation(frequency, temperature) / polarisation(frequency, self.coldest)
        relaxed = pt.log(warmed) - self.temperature_exponent * pt.log(as_float(temperature) / self.coldest)
        return self.sharpness * pt.log(as_float(photon_number) / self.critical_photons) + relaxed

    def at(self, photon_number: Tensor, frequency: Tensor, temperature: Tensor) -> Tensor:
        saturation = pt.softplus(self.log_drive(photon_number, frequency, temperature))
        return self.loss * polarisation(frequency, temperature) * pt.exp(-self.exponent / self.sharpness * saturation)

    def settled(
        self, unit_photons: Tensor, frequency: Tensor, temperature: Tensor, steady: Tensor, start: Tensor, steps: int
    ) -> Tensor:
        """1/Q_loaded, which sets the photon number that sets it: n is `unit_photons` times Q_loaded².

        `steady` is the part that does not saturate. Newton's steps lead from `start` to the nearest solution.
        """
        drive, most = (
            self.log_drive(unit_photons, frequency, temperature),
            self.loss * polarisation(frequency, temperature),
        )
        log_loss, ends = pt.log(as_float(start)), (pt.log(as_float(steady)), pt.log(steady + most))
        for _ in range(steps):
            saturation = 1 + pt.exp(pt.minimum(drive - 2 * self.sharpness * log_loss, _MOST_DRIVE))
            saturable = most * saturation ** (-self.exponent / self.sharpness)
            feedback = 2 * self.exponent * (1 - 1 / saturation) * saturable / (steady + saturable)
            step = (pt.log(steady + saturable) - log_loss) / pt.maximum(1 - feedback, _LEAST_SLOPE)
            log_loss = pt.clip(log_loss + step, *ends)
        return pt.exp(log_loss)


def two_level_shift(frequency: Tensor, temperature: Tensor) -> Tensor:
    """Δf/f from absolute zero, over Fδ₀: [Re ψ(1/2 + jy) − ln y]/π with y = ξ/π."""
    y = half_quantum(frequency, temperature) / pi
    z = Complex(as_float(_RECURRENCES + 0.5), y)
    inverse = Complex(z.re / z.abs_squared(), -y / z.abs_squared())
    square = inverse * inverse
    series = inverse * 0.5 + square * (square * (square * (1 / 252) - 1 / 120) + 1 / 12)
    steps = sum((k + 0.5) / ((k + 0.5) ** 2 + y**2) for k in range(_RECURRENCES))
    return (pt.log(z.abs_squared() / y**2) / 2 - series.re - steps) / pi


def quasiparticles(frequency: Tensor, temperature: Tensor, gap: Tensor) -> tuple[Tensor, Tensor]:
    """The loss and Δf/f of a thin film, over its kinetic share α. `gap` is Δ(0)/k, in kelvin.

    These are Mattis and Bardeen's integrals to first order in kT/Δ and hf/Δ, with the gap's own fall.
    """
    xi, warmth = half_quantum(frequency, temperature), as_float(temperature) / gap
    fall, left = pt.sqrt(2 * pi * warmth) * (1 - warmth / 8), 1.0
    for _ in range(2):  # the share of the gap that is left
        left = pt.exp(-fall * pt.exp(-left / warmth))
    occupied, quantum = pt.exp(-left / warmth), xi * warmth / 2  # the second is hf/4Δ
    normal = -2 / pi * pt.expm1(-2 * xi) * (pt.kve(0.0, xi) + quantum * pt.kve(1.0, xi)) * occupied * left
    paired = left * (1 - 2 * occupied * (pt.ive(0.0, xi) - quantum * pt.ive(1.0, xi)))  # both over σ₂ at 0 K
    return normal / paired**2, (1 - 1 / paired) / 2
