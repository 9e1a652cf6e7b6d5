"""Where the search for modes begins, for an input that the readings know better than its statement does."""

from dataclasses import replace

import numpy as np

from ...forward_models.graph import Tensor
from ...forward_models.graph.program import nodes_between
from .assembly import Assembly


def start_input_at(assembly: Assembly, tensor: Tensor, score: float) -> None:
    """Begin with this input `score` standard uncertainties above its stated value. The posterior is unchanged."""
    nodes = nodes_between([free.rv for free in assembly.free], [tensor])
    sources = {tensor, *(variable for node in nodes for variable in node.inputs)}
    for index, free in enumerate(assembly.free):
        if free.rv in sources and free.kind == "normal" and not free.shape:
            assembly.free[index] = replace(free, start=np.array([[score]]))
            return
