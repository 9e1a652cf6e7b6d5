"""A round fixture, cut through its axis: the body that the field solver is given, and the field that it finds."""

import tomllib
from importlib.resources import files
from typing import Any

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from cavitybayes.datasets.notation import read
from cavitybayes.forward_models.axisymmetric import METAL, WORKING, Body, Mode, solve

from .sheet import FILLS, INK, Sheet

_WALL = 6  # points


def template(method: str) -> dict[str, Any]:
    return tomllib.loads(files("cavitybayes.datasets").joinpath(f"templates/{method}.toml").read_text(encoding="utf-8"))


def millimetres(*tables: dict[str, Any]) -> dict[str, float]:
    """The lengths in some tables of a measurement file."""
    stated = {key: str(value) for table in tables for key, value in table.items()}
    return {key: 1e3 * read(text, "m").value for key, text in stated.items() if text.endswith((" mm", " µm"))}


def draw_section(sheet: Sheet, body: Body, mode: Mode, stretch: float = 1.0) -> None:
    """Sizes are in mm, and heights are multiplied by `stretch`. A half body is shown whole."""
    solution = solve(body, mode, WORKING)
    cells = solution.cells
    parts = np.array([region.name for region in body.regions], dtype="U16")[cells.owner]
    r_faces, z_faces, wall = cells.lines[0], stretch * cells.lines[1], _WALL * sheet.point
    r, z, size = solution.electric_field()
    z = stretch * z
    # Rows of cells are added for the metal walls, and the other halves by reflection.
    if body.side == METAL:
        r_faces, parts = np.r_[r_faces, r_faces[-1] + wall], np.pad(parts, ((0, 1), (0, 0)), constant_values=METAL)
    if body.top == METAL:
        z_faces, parts = np.r_[z_faces, z_faces[-1] + wall], np.pad(parts, ((0, 0), (0, 1)), constant_values=METAL)
    if body.bottom == METAL:
        z_faces, parts = np.r_[z_faces[0] - wall, z_faces], np.pad(parts, ((0, 0), (1, 0)), constant_values=METAL)
    else:
        z_faces, parts = np.r_[-z_faces[:0:-1], z_faces], np.hstack([parts[:, ::-1], parts])
        z, size = np.r_[-z[::-1], z], np.hstack([size[:, ::-1], size])
    r_faces, parts = np.r_[-r_faces[:0:-1], r_faces], np.vstack([parts[::-1], parts])
    r, size = np.r_[-r[::-1], r], np.vstack([size[::-1], size])

    _fill(sheet, r_faces, z_faces, parts, ~np.isin(parts, ("air", METAL)))
    x, y = np.linspace(r[0], r[-1], 90), np.linspace(z[0], z[-1], 70)
    even = RegularGridInterpolator((r, z), size)(tuple(np.meshgrid(x, y)))
    sheet.field(x, y, even / np.quantile(even, 0.995))  # the field at a sharp corner has no bound
    _fill(sheet, r_faces, z_faces, parts, parts == METAL)
    _outline(sheet, r_faces, z_faces, parts)
    sheet.axis(0, (z_faces[0] - wall, z_faces[-1] + wall))


def _fill(sheet: Sheet, r: Any, z: Any, parts: Any, where: Any) -> None:
    seam = 0.2 * sheet.point  # neighbours overlap, or a viewer shows a hairline between them
    for i, j in np.argwhere(where):
        material = parts[i, j] if parts[i, j] in FILLS else "dielectric"
        sheet.block((r[i] - seam, r[i + 1] + seam), (z[j] - seam, z[j + 1] + seam), material, edge="none")


def _outline(sheet: Sheet, r: Any, z: Any, parts: Any) -> None:
    padded = np.pad(parts, 1, constant_values="air")
    edges = [[(r[i], z[j]), (r[i], z[j + 1])] for i, j in np.argwhere(padded[1:, 1:-1] != padded[:-1, 1:-1])]
    edges += [[(r[i], z[j]), (r[i + 1], z[j])] for i, j in np.argwhere(padded[1:-1, 1:] != padded[1:-1, :-1])]
    sheet.line(*np.array([point for edge in edges for point in (*edge, (np.nan, np.nan))]).T, INK, 0.7)
