"""Methods that start from a trace or a table, whatever the fixture."""

import numpy as np

from .sheet import GREY, ORANGE, Point, Sheet


def _axes(sheet: Sheet, origin: Point, width: float, height: float) -> None:
    sheet.arrow(origin, (origin[0] + width, origin[1]), width=0.7)
    sheet.arrow(origin, (origin[0], origin[1] + height), width=0.7)


def resonance() -> Sheet:
    sheet = Sheet((-6, 138), (-10, 50))
    x = np.linspace(-6, 6, 121)
    line = 1 / (1 + 1j * x)
    for left, coupling, name, trace in (
        (0, "transmission", "|S21|", 0.7 * line),
        (47, "reflection", "|S11|", 1 - 0.7 * line),
        (94, "notch", "|S21|", 1 - 0.7 * line),
    ):
        sheet.key(f'coupling = "{coupling}"', (left + 19, 46))
        feed = 40 if coupling == "notch" else 34
        sheet.line((left + 19, left + 19, left + 4), (34, feed, feed))
        sheet.note("1", (left + 4, feed), "left")
        if name == "|S21|":
            sheet.line((left + 19, left + 34), feed)
            sheet.note("2", (left + 34, feed), "right")
        sheet.disc((left + 19, 34), 3.2, "sample")
        _axes(sheet, (left, 0), 39, 24)
        sheet.line(left + 19 + 3 * x, 20 * np.abs(trace), ORANGE)
        sheet.note(name, (left, 24), "right")
        sheet.note("frequency", (left + 30, 0), "below")
    sheet.line((1, 37), 20, GREY, 0.7, "--")
    sheet.key("thru", (30, 20), "above")
    sheet.key("near", (12, -5), "below", to=(19, 0))
    return sheet


def fmr_sweep() -> Sheet:
    sheet = Sheet((-6, 136), (-6, 42))
    x = np.linspace(-5, 5, 161)
    for left, detection in ((0, "absorption"), (70, "derivative")):
        sheet.key(f'detection = "{detection}"', (left + 30, 38))
        _axes(sheet, (left, 0), 62, 32)
        sheet.note("bias", (left + 58, 0), "below")
        sheet.axis(left + 30, (0, 30 if left == 0 else 16))
        sheet.key("resonance_field", (left + 30, 0), "below")
    sheet.line(30 + 5.6 * x, 3 + 26 / (1 + x**2), ORANGE)
    sheet.across("linewidth", (30 - 5.6, 30 + 5.6), 16, "right")
    sheet.line(100 + 5.6 * x, 16 - 34 * x / (1 + x**2) ** 2, ORANGE)
    half = 5.6 / np.sqrt(3)
    sheet.across("linewidth_peak_to_peak", (100 - half, 100 + half), 30, "above", of=(27, 5))
    return sheet


def values() -> Sheet:
    sheet = Sheet((-18, 112), (-8, 36))
    _axes(sheet, (0, 0), 84, 32)
    x = np.linspace(5, 78, 9)
    law = 27 - 0.22 * x
    sheet.line(x, law, GREY, 0.8)
    for at, value in zip(x, law + np.array([0.6, -0.9, 0.3, 1.0, -0.5, -0.2, 0.8, -1.0, 0.3]), strict=True):
        sheet.line(at, (value - 2, value + 2), ORANGE)
        sheet.disc((at, value), 0.7, "sample")
    sheet.key("dk, df", (0, 28), "left")
    sheet.key("frequency, temperature, field", (58, 0), "below")
    sheet.note("your values, each with its uncertainty", (40, 28), "right", to=(32.4, 22.5))
    sheet.note("the law that is fitted to them", (55, 7), "left", to=(64, 12.9))
    return sheet


DRAWINGS = (fmr_sweep, resonance, values)
