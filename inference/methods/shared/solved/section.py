"""The fixture's cross-section and the mode's field, kept with the result for its figure."""

from collections.abc import Sequence

import numpy as np

from .....forward_models.axisymmetric import METAL, Solution
from ....model.scope import Scope
from .setting import State

PARTS = ("air", "dielectric", "sample", METAL)
WALLS = (METAL, "electric", "magnetic", "open")
_MOST_SECTIONS = 3


def record(scope: Scope, examined: Sequence[tuple[State, Solution]]) -> None:
    """One section for each of the first few modes, named after its reading's number."""
    loaded = [pair for pair in examined if not pair[0].is_empty]
    loaded.sort(key=lambda pair: pair[0].reading.raw("sample", "loaded", use=False) == "loaded")
    for state, solution in list({pair[0].case.mode: pair for pair in loaded}.values())[:_MOST_SECTIONS]:
        cells, (r, z, field) = solution.cells, solution.electric_field()
        parts = np.array([PARTS.index(each.name) if each.name in PARTS else 1 for each in cells.body.regions])
        recorded = {
            "r": r,
            "z": z,
            "r_faces": cells.lines[0],
            "z_faces": cells.lines[1],
            "field": field.ravel().astype(np.float32),
            "parts": parts[cells.owner].ravel(),
            "walls": np.array([WALLS.index(wall) for wall in (cells.body.bottom, cells.body.top, cells.body.side)]),
        }
        stem = f"section{scope.readings.sections.index(state.reading) + 1}"
        for name, values in recorded.items():
            scope.record(f"{stem}_{name}", values, "m" if name[0] in "rz" else "", f"{stem}_{name}_index")
