"""One drawing for each method. `python -m docs.drawings [METHOD...]` writes them to docs/figures."""

from . import boards, cavities, circuits, ferrites, round_fixtures, traces

DRAWINGS = {
    draw.__name__.replace("_", "-"): draw
    for module in (boards, cavities, circuits, ferrites, round_fixtures, traces)
    for draw in module.DRAWINGS
}
