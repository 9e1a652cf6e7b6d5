"""Waveguide cavities and the open resonator."""

import numpy as np

from .sheet import FIELD, GREY, Sheet, Span


def standing_wave(sheet: Sheet, x: Span, y: Span, half_waves: int) -> None:
    """The electric field of a TE10n cavity, seen through its broad wall."""
    along, over = np.linspace(0, 1, 16 * half_waves + 1), np.linspace(0, 1, 17)
    size = np.abs(np.outer(np.sin(np.pi * over), np.sin(np.pi * half_waves * along)))
    sheet.field(x[0] + np.ptp(x) * along, y[0] + np.ptp(y) * over, size)


def _plunger_cavity(sheet: Sheet, plunger: float, empty: float) -> None:
    sheet.block((-1.3, 90), (-1.3, 21.3), "metal")
    sheet.block((0, 90.2), (0, 20), "air", edge="none")
    sheet.line((90, 0, 0, 90), (0, 0, 20, 20), width=0.7)
    sheet.block((plunger, plunger + 3), (0.3, 19.7), "metal")
    sheet.block((plunger + 3, 96), (9, 11), "metal")
    sheet.line(empty, (0, 20), GREY, 0.8, "--")
    sheet.across("shift", (plunger, empty), 24, of=20)
    sheet.note("plunger, at resonance\nwith the sample", (plunger - 5, -3), "below", to=(plunger + 1.5, 3))
    sheet.note("and\nwithout", (empty + 5, -3), "below", to=(empty, 3))


def layered_cavity() -> Sheet:
    sheet = Sheet((-17, 100), (-11, 30))
    _plunger_cavity(sheet, 70, 82)
    for x, material in (((10, 17), "dielectric"), ((17, 23), "sample"), ((23, 26), "dielectric")):
        sheet.block(x, (0, 20), material)
    sheet.axis((-4, 70), 10)
    sheet.across("gap", (0, 10), 24, of=20)
    sheet.across("thickness", (17, 23), 24, of=20)
    sheet.key("backing", (10, -3.5), "below", to=(13.5, 3))
    sheet.note("sample", (21, -3.5), "below", to=(20, 3))
    sheet.key("cover", (31, -3.5), "below", to=(24.5, 3))
    sheet.upright("radius", (10, 20), 32)
    sheet.note("of a cylinder", (41, 15), "right")
    sheet.upright("width", (0, 20), -5, "left", of=0)
    sheet.note("of a box", (-5, 7), "left")
    return sheet


def cavity_impedance() -> Sheet:
    sheet = Sheet((-14, 100), (-11, 30))
    _plunger_cavity(sheet, 70, 82)
    sheet.block((14, 19), (0, 20), "sample")
    sheet.across("gap", (0, 14), 24, of=20)
    sheet.across("thickness", (14, 19), 24, "right", of=20)
    sheet.upright("width", (0, 20), -5, "left", of=0)
    sheet.arrow((28, 12), (19, 12))
    sheet.key("x, y", (28, 12), "right")
    sheet.note("the impedance at this face", (28, 8.5), "right")
    sheet.note("short", (0, -3.5), "below", to=(-0.6, 3))
    sheet.note("lossy plate", (18, -3.5), "below", to=(16.5, 3))
    return sheet


def cavity_perturbation() -> Sheet:
    length, width, height = 110, 22.86, 10.16
    sheet = Sheet((-20, 134), (-31, 37))
    sheet.box((0, length), (0, width))
    standing_wave(sheet, (0, length), (0, width), 5)
    sheet.disc((length / 2, width / 2), 1.5, "sample")
    sheet.across("length", (0, length), 29, of=width)
    sheet.upright("width", (0, width), -5, "left", of=0)
    sheet.note("from above", (length + 3, width / 2), "right")
    sheet.key("half_waves = 5", (92, -5.5), "on")
    low = -22
    sheet.box((0, length), (low, low + height))
    sheet.block((length / 2 - 1.5, length / 2 + 1.5), (low, low + height), "sample")
    sheet.upright("height", (low, low + height), -5, "left", of=0)
    sheet.across("rod_radius", (length / 2, length / 2 + 1.5), low - 5, "right", of=low)
    sheet.note("from the side", (length + 2, low + height / 2), "right")
    sheet.note("rod, at an electric maximum", (48, -5.5), "left", to=(length / 2, width / 2))
    return sheet


def open_resonator() -> Sheet:
    spacing, radius, rim, thickness = 120, 150, 48, 7
    sheet = Sheet((-62, 188), (-66, 66))
    y = np.linspace(-rim, rim, 41)
    face = spacing - radius + np.sqrt(radius**2 - y**2)
    x = np.linspace(0, spacing, 40)
    beam = 12 * np.sqrt(1 + x**2 / (spacing * (radius - spacing)))
    sheet.block((0, thickness), (-38, 38), "sample")
    sheet.ax.fill_between(x, -beam, beam, color=FIELD, alpha=0.3, linewidth=0, zorder=2)
    sheet.block((-6, 0), (-rim, rim), "metal")
    sheet.shape([*zip(face, y, strict=True), (spacing + 6, rim), (spacing + 6, -rim)], "metal")
    sheet.axis((-36, spacing + 12), 0)
    sheet.across("spacing", (0, spacing), 55, of=(rim, 0))
    sheet.across("thickness", (0, thickness), -55, "right", of=(-rim, -38))
    sheet.arrow((spacing - radius, 0), (face[35], y[35]), "#00558C", width=0.7)
    sheet.key("mirror_radius", (62, 31))
    sheet.note("plane mirror", (-12, 28), "left", to=(-3, 28))
    sheet.note("sheet", (16, -32), "right", to=(3.5, -32))
    sheet.note("concave mirror", (132, 28), "right", to=(122, 28))
    sheet.key("half_waves", (72, -26), "below", to=(72, -9))
    sheet.note("along the beam", (72, -32), "below")
    return sheet


def loss_partition() -> Sheet:
    sheet = Sheet((-32, 92), (-8, 32))
    sheet.box((0, 60), (0, 24))
    sheet.block((10, 50), (0, 2), "dielectric")
    sheet.block((10, 50), (2, 11), "sample")
    x, y = np.linspace(0, 60, 31), np.linspace(0, 24, 25)
    sheet.field(x, y, np.outer(np.sin(np.pi * (y / 24) ** 0.6), np.sin(np.pi * x / 60) ** 2))
    sheet.key("filling.substrate", (63, 9), "right", to=(47, 7))
    sheet.key("filling.glue", (63, 1), "right", to=(47, 1))
    sheet.key("q_wall", (-7, 17), "left", to=(-0.7, 17))
    sheet.note("the walls' loss", (-7, 13.5), "left")
    sheet.key("q_unloaded", (30, 28.5), "left")
    sheet.note("holds every loss", (30, 28.5), "right")
    sheet.note("Any resonator will do. You supply each part's share of the energy.", (30, -5))
    return sheet


DRAWINGS = (cavity_impedance, cavity_perturbation, layered_cavity, loss_partition, open_resonator)
