"""The cross-section of a fixture that the field solver has solved, with the mode's electric field."""

import re
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap

from ...datasets.errors import InputError
from ...forward_models.graph import Array
from ...inference.job.result import Result
from ...inference.methods.shared.solved.section import PARTS, WALLS
from .style import GREY, VERMILION, check_name, finish, new_axes

HEIGHT = 2.9
_SPECKS = 0.003  # of the area
_METAL = "#B8B8B8"
_MOST_ELONGATED = 5.0  # beyond this ratio of width to height, the two scales differ
_OUTLINES = {"sample": ("Sample", VERMILION, "solid", 1.2), "dielectric": ("Other dielectric", "black", "dashed", 0.7)}


def cross_section(result: Result, ax: Axes | None = None, *, section: str | None = None) -> Axes:
    """The fixture as it was solved, and the size of the electric field. Reading 2's is named section2."""
    if not (known := section_names(result)):
        raise InputError("this figure needs a method that solves the fixture's fields, and this result has none.")
    name = check_name(section or known[0], known, "a cross-section")
    recorded = result.data["constant_data"].to_dataset()
    r, z, r_faces, z_faces = (1e3 * recorded[f"{name}_{part}"].values for part in ("r", "z", "r_faces", "z_faces"))
    field = recorded[f"{name}_field"].values.reshape(len(r), len(z))
    parts = recorded[f"{name}_parts"].values.reshape(len(r_faces) - 1, -1)
    bottom, top, side = (WALLS[int(code)] for code in recorded[f"{name}_walls"].values)
    r, r_faces, field, parts = _mirrored(r, r_faces, field, parts)
    if bottom in ("electric", "magnetic"):
        z, z_faces, field, parts = _mirrored(z, z_faces, field.T, parts.T)
        field, parts, bottom = field.T, parts.T, top
    # The field at a sharp corner has no bound, so the scale leaves out the brightest specks.
    areas = np.outer(np.gradient(r), np.gradient(z)) * (field > 0)
    field = field / np.quantile(field, 1 - _SPECKS, weights=areas, method="inverted_cdf")
    ax = new_axes(ax, HEIGHT)
    shown = ax.pcolormesh(r, z, field.T, shading="gouraud", cmap="Blues", vmin=0, vmax=1, rasterized=True)
    metal = np.ma.masked_not_equal(parts.T, PARTS.index("metal"))
    ax.pcolormesh(r_faces, z_faces, metal, cmap=ListedColormap([_METAL]), rasterized=True)
    for part, (words, colour, style, width) in _OUTLINES.items():
        if edges := list(_outline(parts == PARTS.index(part), r_faces, z_faces)):
            ax.add_collection(
                LineCollection(edges, colors=colour, linestyles=style, linewidths=width, label=words, zorder=3)
            )
    ax.fill([], [], color=_METAL, label="Metal")
    (left, right), (low, high) = r_faces[[0, -1]], z_faces[[0, -1]]
    walls = [(bottom, [left, right], [low, low]), (top, [left, right], [high, high])]
    for wall, x, y in [*walls, *((side, [x, x], [low, high]) for x in (left, right))]:
        is_metal = wall == "metal"
        ax.plot(x, y, color=_METAL if is_metal else GREY, ls="-" if is_metal else ":", lw=3 if is_metal else 0.7)
    ax.use_sticky_edges = False
    ax.margins(0.02)
    if 1 / _MOST_ELONGATED < (right - left) / (high - low) < _MOST_ELONGATED:
        ax.set_aspect("equal", adjustable="datalim")  # shrinking the box would push a label off the page
    ax.set(xlabel="Radius (mm)", ylabel="Height (mm)")
    bar = ax.figure.colorbar(shown, cax=ax.inset_axes((1.03, 0, 0.03, 1)), ticks=[0, 0.5, 1])
    bar.set_label("Relative $|E|$", fontsize=9)
    bar.ax.tick_params(labelsize=8)
    return finish(ax, result)


def section_names(result: Result) -> list[str]:
    recorded = result.data["constant_data"].data_vars if "constant_data" in result.data.children else {}
    return [match[1] for name in recorded if (match := re.fullmatch(r"(.*section\d+)_field", str(name)))]


def section_caption(result: Result, name: str) -> str:
    source, _, number = name.rpartition("section")
    called = result.names.readings.get(f"{source}readings[{number}]", "")
    return f"The fixture as it was solved, and the mode's electric field{f' ({called})' if called else ''}."


def _mirrored(points: Array, faces: Array, field: Array, parts: Array) -> tuple[Array, Array, Array, Array]:
    """With their images across the first face, which lies along the first axis of `field` and `parts`."""
    points, faces = np.r_[2 * faces[0] - points[::-1], points], np.r_[2 * faces[0] - faces[:0:-1], faces]
    return points, faces, np.vstack([field[::-1], field]), np.vstack([parts[::-1], parts])


def _outline(inside: Array, r: Array, z: Array) -> Iterator[list[tuple[float, float]]]:
    padded = np.pad(inside, 1)
    for i, j in np.argwhere(padded[1:, 1:-1] != padded[:-1, 1:-1]):
        yield [(r[i], z[j]), (r[i], z[j + 1])]
    for i, j in np.argwhere(padded[1:-1, 1:] != padded[1:-1, :-1]):
        yield [(r[i], z[j]), (r[i + 1], z[j])]
