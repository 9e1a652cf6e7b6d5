"""A resonator's loss as the sum of its parts."""

from collections.abc import Iterable

from .graph import Tensor


def inverse_q(wall_loss: Tensor, parts: Iterable[tuple[Tensor, Tensor]]) -> Tensor:
    """1/Q = 1/Q_wall + Σ p·tanδ, from 1/Q_wall and pairs of filling factor and loss tangent."""
    return sum((filling * loss_tangent for filling, loss_tangent in parts), wall_loss)
