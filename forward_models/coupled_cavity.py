"""One cavity mode coupled to any number of ports (Shimoda 1948).

A port's `share` is Q_loaded/Q_external: the part of all the loss that leaves through it. The walls take the rest.
Reference planes are those at which a port far from resonance reflects +1. Time goes as exp(+jωt), so the matrix is
the conjugate of the paper's.
"""

from collections.abc import Sequence

from .complex_pair import Complex
from .graph import Tensor


def port_shares(couplings: Sequence[Tensor]) -> list[Tensor]:
    """From each port's coupling coefficient, Q_unloaded/Q_external."""
    total = 1 + sum(couplings)
    return [coupling / total for coupling in couplings]


def detuning(frequency: Tensor, resonance: Tensor, q_loaded: Tensor) -> Tensor:
    """2Qδ, with δ = f/f₀ − 1. It is ±1 at the half-power points."""
    return 2 * q_loaded * (frequency - resonance) / resonance


def reflection(share: Tensor, detuned: Tensor = 0.0) -> Complex:
    """S_NN, which is negative at resonance if the port is overcoupled."""
    return transmission(share, share, detuned) + 1.0


def transmission(share_in: Tensor, share_out: Tensor, detuned: Tensor = 0.0) -> Complex:
    """S_NM between two different ports."""
    return Complex(-2 * (share_in * share_out) ** 0.5) / Complex(1.0, detuned)


def scattering_matrix(shares: Sequence[Tensor], detuned: Tensor = 0.0) -> list[list[Complex]]:
    return [
        [reflection(a, detuned) if n == m else transmission(a, b, detuned) for m, b in enumerate(shares)]
        for n, a in enumerate(shares)
    ]


def vswr(reflected: Tensor) -> Tensor:
    """The standing wave ratio, at least 1, from the size of the reflection coefficient."""
    return (1 + reflected) / (1 - reflected)


def reflection_of_vswr(ratio: Tensor) -> Tensor:
    return (ratio - 1) / (ratio + 1)


def input_share(reflected: Tensor) -> Tensor:
    """From the signed reflection coefficient at resonance."""
    return (1 - reflected) / 2


def output_share(transmitted: Tensor, share_in: Tensor) -> Tensor:
    """From |S₂₁| at resonance."""
    return transmitted**2 / (4 * share_in)


def stored_power(available: Tensor, q_loaded: Tensor, share_in: Tensor, detuned: Tensor = 0.0) -> Tensor:
    """The reactive power ωW that a source with this available power keeps in the cavity."""
    return 4 * available * q_loaded * share_in / (1 + detuned**2)


def leakage_power(sustained: Tensor, q_output: Tensor) -> Tensor:
    """What a fired switch tube lets through, its discharge holding the stored power at `sustained`."""
    return sustained / q_output


def discharge_power(available: Tensor, sustained: Tensor, q_input: Tensor, q_loaded: Tensor) -> Tensor:
    """What the discharge absorbs at resonance. The Qs are those of the unfired tube; below zero it does not fire."""
    return 2 * (sustained * available / q_input) ** 0.5 - sustained / q_loaded


def fired_q(discharge: Tensor, sustained: Tensor, q_loaded: Tensor) -> Tensor:
    """The loaded Q of a switch tube whose discharge absorbs this power."""
    return 1 / (1 / q_loaded + discharge / sustained)


def gap_voltage(stored: Tensor, susceptance: Tensor) -> Tensor:
    """The rms voltage across a narrow gap, for the stored power ωW = BV²."""
    return (stored / susceptance) ** 0.5
