"""Cavities that hold a biased ferrite sphere."""

import numpy as np

from .cavities import standing_wave
from .sheet import Sheet


def ferrite_sphere() -> Sheet:
    length, width, height = 136.4, 22.86, 10.16
    sheet = Sheet((-24, 166), (-38, 38))
    sheet.box((0, length), (0, width))
    standing_wave(sheet, (0, length), (0, width), 6)
    sheet.disc((length / 2, width / 2), 2.2, "sample")
    sheet.across("length", (0, length), 30, of=width)
    sheet.upright("width", (0, width), -6, "left", of=0)
    sheet.note("from above", (length + 3, width / 2), "right")
    sheet.key("half_waves = 6", (116, -7))
    sheet.note("sphere, at a magnetic maximum", (62, -7), "left", to=(length / 2, width / 2))
    low = -25
    middle = low + height / 2
    sheet.box((0, length), (low, low + height))
    sheet.disc((length / 2, middle), 2.2, "sample")
    sheet.upright("height", (low, low + height), -6, "left", of=0)
    sheet.across("sphere_radius", (length / 2, length / 2 + 2.2), low - 7, "right", of=middle)
    sheet.arrow((58, low + 1), (58, low + height - 1))
    sheet.key("field", (58, middle), "left")
    sheet.note("from the side", (length + 2, middle), "right")
    return sheet


def three_phase_coax() -> Sheet:
    shield, offset, rod, sphere, length = 31, 15, 3.41, 2.19, 57
    sheet = Sheet((-42, 148), (-44, 44))
    sheet.disc((0, 0), shield + 2.2, "metal")
    sheet.disc((0, 0), shield, "air")
    for angle in np.radians([90, 210, 330]):
        sheet.disc((offset * np.cos(angle), offset * np.sin(angle)), rod, "metal")
    sheet.disc((0, 0), sphere, "sample")
    sheet.across("shield_radius", (0, shield), -37, "left", of=0)
    sheet.upright("rod_offset", (0, offset), 6, of=0)
    sheet.across("rod_radius", (-rod, 0), 22, of=offset)
    sheet.note("from the end", (0, 39))
    short = 52
    sheet.box((short, short + 72), (-shield, shield))
    for y in (offset, -offset / 2):
        sheet.block((short, short + length), (y - rod, y + rod), "metal")
    sheet.disc((short + sphere + 0.5, 0), sphere, "sample")
    sheet.across("rod_length", (short, short + length), 22, of=offset)
    sheet.key("sphere_radius", (short + 8, -20), "right", to=(short + 2.7, -1))
    sheet.arrow((short + 12, 3.5), (short + 28, 3.5))
    sheet.key("field", (short + 28, 3.5), "right")
    sheet.note("three rods,\ndriven 120°\napart", (short + 74, 15), "right", to=(short + 53, 15))
    sheet.note("short", (short - 1, -36), "below", to=(short - 1, -24))
    sheet.note("from the side", (short + 36, 39))
    return sheet


DRAWINGS = (ferrite_sphere, three_phase_coax)
