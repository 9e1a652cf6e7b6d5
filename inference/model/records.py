"""The parts of an assembled model, as engines and analyses read them."""

from dataclasses import dataclass, field
from typing import Literal

from ...datasets.quantity import Quantity
from ...forward_models.graph import Array, Tensor


@dataclass(frozen=True)
class FreeVariable:
    """A free PyMC variable: normal (mean, sd), uniform (low, high) or gamma (shape, rate)."""

    rv: Tensor
    kind: Literal["normal", "uniform", "gamma"]
    parameters: tuple[float, float]
    shape: tuple[int, ...] = ()
    start: Array | None = None  # one column for each start of the search for modes
    is_loss: bool = False


@dataclass(frozen=True)
class Input:
    """A stated quantity. `role` is "prior" for one that stands in `[unknowns]`."""

    name: str
    key: str
    tensor: Tensor
    quantity: Quantity
    unit: str
    role: Literal["input", "reading", "prior"]


@dataclass(frozen=True)
class Unknown:
    """A quantity known only to lie in a range. `rv` is the quantity, or its logarithm.

    If that range is a default, `limits` is how far beyond it `rv` could physically lie. With a `scale`, `rv` stands
    for the quantity over the scale.
    """

    name: str
    tensor: Tensor
    rv: Tensor
    unit: str
    is_noise: bool
    limits: tuple[float, float] | None = None
    scale: Tensor = None
    is_log: bool = False


@dataclass(frozen=True)
class Observation:
    """Readings of one kind, as the likelihood sees them: `observed` is normal with mean `mu` and sd `sigma`.

    `predicted` is the noise-free reading, and `latent` the part of `mu` that is an error with variables of its own.
    If `reciprocal`, all these are on the scale of 1/reading.
    A series has no `readings`, `names` or `quantities`.
    """

    name: str
    key: str
    unit: str
    predicted: Tensor
    mu: Tensor
    sigma: Tensor
    observed: Array
    dim: str
    readings: list[int] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    quantities: list[Quantity] = field(default_factory=list)
    reciprocal: bool = False
    latent: Tensor = 0.0


@dataclass(frozen=True)
class Report:
    """A result to summarise. `loss` names the unknown that is zero when this is, or is empty if there is none."""

    tensor: Tensor
    unit: str
    display_unit: str
    dim: str | None
    loss: str | None
    detail: bool


@dataclass(frozen=True)
class Limit:
    """An audit's word that the readings do not give a result, though they may give draws of a bound on it."""

    name: str
    above: Array | None = None
    below: Array | None = None


@dataclass(frozen=True)
class Constraint:
    """`margin` must not be negative: in both views, or in the physical one alone."""

    margin: Tensor
    physical_only: bool
