"""Printed resonators, from above and in section."""

import numpy as np

from .sheet import BLUE, GREY, Sheet


def stripline() -> Sheet:
    sheet = Sheet((-14, 136), (-21, 23))
    sheet.block((-10, 66), (-14, 14), "sample")
    sheet.block((6, 50), (-2, 2), "metal")
    for x in ((-10, 0), (56, 66)):
        sheet.block(x, (-2, 2), "metal")
    sheet.line((50, 53, 53, 50), (2, 2, -2, -2), GREY, 0.7, "--")
    sheet.line((6, 3, 3, 6), (2, 2, -2, -2), GREY, 0.7, "--")
    sheet.across("length", (6, 50), 6, of=2)
    sheet.upright("width", (-2, 2), 14, "below")
    sheet.key("extension", (48, -6), "below", to=(51.5, 0))
    sheet.note("(both ends together)", (48, -9.7), "below")
    sheet.note("probe", (-4, 6), "above", to=(-4, 0))
    sheet.note("from above, with the top half removed", (28, 18.5))
    sheet.block((76, 116), (-8, 8), "sample")
    for y in ((-10, -8), (8, 10)):
        sheet.block((76, 116), y, "metal")
    sheet.block((89, 103), (-0.7, 0.7), "metal")
    sheet.upright("spacing", (-8, 8), 119, of=116)
    sheet.across("width", (89, 103), 3, of=0.7)
    sheet.key("strip_thickness", (92, -13), "below", to=(92, 0))
    sheet.note("ground", (120, -13), "right", to=(112, -9))
    sheet.note("in section", (96, 18.5))
    return sheet


def ring() -> Sheet:
    radius, width = 17, 3.6
    sheet = Sheet((-42, 112), (-29, 33))
    sheet.block((-38, 38), (-25, 25), "sample")
    sheet.disc((0, 0), radius + width / 2, "metal")
    sheet.disc((0, 0), radius - width / 2, "sample")
    for x in ((-38, -20.3), (20.3, 38)):
        sheet.block(x, (-width / 2, width / 2), "metal")
    turn = np.linspace(0, 2 * np.pi, 73)
    sheet.axis(radius * np.cos(turn), radius * np.sin(turn))
    sheet.arrow((0, 0), (radius * 0.6, radius * 0.8), BLUE, width=0.7)
    sheet.key("radius", (4, 6), "left")
    sheet.upright("width", (-radius - width / 2, -radius + width / 2), 0, "above")
    sheet.upright("feed_width", (-width / 2, width / 2), -28.5, "above")
    sheet.key("gap", (25, 8), "above", to=(19.55, 0))
    sheet.note("from above", (0, 29))
    sheet.block((46, 88), (-6, 4), "sample")
    sheet.block((46, 88), (-8, -6), "metal")
    sheet.block((59, 75), (4, 5.6), "metal")
    sheet.across("width", (59, 75), 9, of=5.6)
    sheet.upright("thickness", (-6, 4), 91, of=88)
    sheet.key("strip_thickness", (82, 11), "right", to=(73, 4.8))
    sheet.note("ground", (56, -12), "below", to=(56, -7))
    sheet.note("in section", (67, 29))
    return sheet


DRAWINGS = (ring, stripline)
