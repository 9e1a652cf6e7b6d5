"""Methods that are best shown as a circuit."""

import numpy as np

from .sheet import Point, Sheet


def _along(sheet: Sheet, start: Point, end: Point, along: np.ndarray, aside: np.ndarray) -> None:
    """A line that goes a share `along` of the way from start to end, and a distance `aside` to the left."""
    step = complex(*end) - complex(*start)
    points = complex(*start) + step * (along + 1j * aside / abs(step))
    sheet.line(points.real, points.imag)


def _coil(sheet: Sheet, start: Point, end: Point) -> None:
    turn = np.linspace(0, np.pi, 9)
    along = np.concatenate([number + (1 - np.cos(turn)) / 2 for number in range(4)]) / 4
    _along(sheet, start, end, along, np.tile(1.6 * np.sin(turn), 4))


def _capacitor(sheet: Sheet, start: Point, end: Point) -> None:
    near, far, lift = 0.42, 0.58, np.nan
    along = np.array([0, near, lift, near, near, lift, far, far, lift, far, 1])
    _along(sheet, start, end, along, np.array([0, 0, lift, -2.5, 2.5, lift, -2.5, 2.5, lift, 0, 0]))


def _port(sheet: Sheet, at: Point) -> None:
    sheet.disc(at, 2.5 * sheet.point, "air")


def crossed_coil() -> Sheet:
    sheet = Sheet((-22, 112), (-13, 40))
    sheet.disc((45, 18), 12, "sample")
    sheet.line((0, 90), 0)
    sheet.line((0, 44), 24)
    sheet.line((22, 22, np.nan, 22, 22), (24, 16, np.nan, 8, 0))
    _capacitor(sheet, (22, 16), (22, 8))
    sheet.line((40, 40, np.nan, 40, 40), (24, 21, np.nan, 11, 0))
    _coil(sheet, (40, 21), (40, 11))
    _coil(sheet, (44, 24), (54, 24))
    sheet.line((54, 68, np.nan, 76, 90), 24)
    _capacitor(sheet, (68, 24), (76, 24))
    for at in ((0, 0), (0, 24), (90, 0), (90, 24)):
        _port(sheet, at)
    sheet.note("port 1", (-2, 24), "left")
    sheet.note("port 2", (92, 24), "right")
    sheet.key("shunt_capacitance", (19, 12), "left")
    sheet.key("shunt_inductance", (48, 3), "right", to=(41.6, 12.3))
    sheet.key("series_inductance", (44, 33), "above", to=(47.7, 25.6))
    sheet.key("series_capacitance", (76, 27), "above")
    sheet.note("Both coils lie on one ferrite,", (60, 16), "right", to=(53, 16))
    sheet.note("which is biased out of the page.", (60, 12.7), "right")
    sheet.arrow((12, -7), (22, -7))
    sheet.key("forward_loss", (22, -7), "right")
    sheet.arrow((60, -7), (50, -7))
    sheet.key("reverse_loss", (60, -7), "right")
    return sheet


def coupled_cavity() -> Sheet:
    sheet = Sheet((-62, 62), (-20, 20))
    sheet.box((-17, 17), (-13, 13))
    for sign in (-1, 1):
        sheet.block((sign * 18.4, sign * 48), (-5.4, 5.4), "metal")
        sheet.block((sign * 18.4, sign * 48.2), (-4, 4), "air", edge="none")
        sheet.line(sign * np.array([48, 18.4, 18.4, 48]), (4, 4, -4, -4), width=0.7)
        sheet.block((sign * 16.8, sign * 18.7), (-1.3, 1.3), "air", edge="none")
    sheet.key("q_unloaded,\nq_loaded", (0, 0))
    sheet.arrow((-46, 1.8), (-34, 1.8))
    sheet.arrow((-34, -1.8), (-46, -1.8))
    sheet.arrow((34, 0), (46, 0))
    sheet.key("power", (-40, 8), "above", to=(-40, 1.8))
    sheet.key("vswr, reflection", (-40, -8), "below", to=(-40, -1.8))
    sheet.key("transmission", (40, -8), "below", to=(40, 0))
    sheet.note("port 1", (-49, 0), "left")
    sheet.note("port 2", (49, 0), "right")
    sheet.note("coupling hole", (24, 11), "right", to=(17.7, 0))
    return sheet


def superconducting_loss() -> Sheet:
    sheet = Sheet((-8, 128), (-27, 17))
    sheet.block((52, 104), (-23, 7), "dielectric")
    sheet.line((10, 116), 0)
    sheet.block((-4, 12), (-4, 4), "air")
    sheet.note("source", (4, 0))
    sheet.block((24, 42), (-3, 3), "air")
    sheet.note("cold line", (33, 0))
    sheet.block((108, 126), (-4, 4), "air")
    sheet.note("analyser", (117, 0))
    sheet.line((62, 84, 84, 66, 66, 84, 84, 66, 66, 84), (-2, -2, -6, -6, -10, -10, -14, -14, -18, -18), width=2)
    sheet.key("power", (16, 8), "above", to=(16, 0))
    sheet.across("attenuation", (16, 52), -8, "below", of=0)
    sheet.key("q_external", (72, 10), "above", to=(72, -1))
    sheet.key("frequency,\nq_unloaded", (85, -12), "right")
    sheet.key("temperature", (47, -19), "left", to=(56, -19))
    sheet.note("chip", (98, 4))
    return sheet


DRAWINGS = (coupled_cavity, crossed_coil, superconducting_loss)
