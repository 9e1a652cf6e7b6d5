"""The two kinds of value that the physics handles."""

from typing import Any, TypeAlias

import numpy as np
import pytensor.tensor as pt
from numpy.typing import NDArray

Tensor: TypeAlias = Any  # a PyTensor variable, or anything that converts to one
Array: TypeAlias = NDArray[Any]


def as_float(value: Tensor) -> Tensor:
    """Convert to a double-precision tensor; PyTensor would store 2.0 in single precision."""
    if isinstance(value, int | float | np.ndarray | np.generic):
        return pt.constant(np.asarray(value, dtype=np.float64))
    return pt.as_tensor_variable(value)
