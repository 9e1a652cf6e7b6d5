"""The style of every drawing. Keys are blue and in a fixed-width type; all other words are grey."""

import re
from io import StringIO
from typing import Any, Literal

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon
from numpy.typing import ArrayLike

Point = tuple[float, float]
Span = tuple[float, float]
Side = Literal["above", "below", "left", "right", "on"]

BLUE, GREY, INK, FIELD, ORANGE = "#00558C", "#555555", "#222222", "#56B4E9", "#D55E00"
FILLS = {"metal": "#B4B8BD", "sample": "#FBCF9B", "dielectric": "#D5E8C8", "air": "white"}
_WIDTH = 7.2  # inches
_OFFSETS = {"above": (0, 1), "below": (0, -1), "left": (-1, 0), "right": (1, 0), "on": (0, 0)}
_SHORTEST = 16  # points; the arrows of a shorter size stand outside it


class Sheet:
    """A page that shows these spans of x and y at one scale. What is drawn later lies on top."""

    def __init__(self, x: Span, y: Span) -> None:
        self.figure = Figure(figsize=(_WIDTH, _WIDTH * (y[1] - y[0]) / (x[1] - x[0])))
        self.ax = self.figure.add_axes((0, 0, 1, 1), xlim=x, ylim=y)
        self.ax.set_axis_off()
        self.point = (x[1] - x[0]) / (72 * _WIDTH)
        self.keys: list[str] = []

    def shape(self, corners: ArrayLike, material: str, edge: str = INK) -> None:
        self.ax.add_patch(Polygon(corners, facecolor=FILLS[material], edgecolor=edge, linewidth=0.7, zorder=2))

    def block(self, x: Span, y: Span, material: str, edge: str = INK) -> None:
        self.shape([(x[0], y[0]), (x[1], y[0]), (x[1], y[1]), (x[0], y[1])], material, edge)

    def box(self, x: Span, y: Span) -> None:
        """Metal walls round this space."""
        wall = 6 * self.point
        self.block((x[0] - wall, x[1] + wall), (y[0] - wall, y[1] + wall), "metal")
        self.block(x, y, "air")

    def disc(self, centre: Point, radius: float, material: str) -> None:
        self.ax.add_patch(Circle(centre, radius, facecolor=FILLS[material], edgecolor=INK, linewidth=0.7, zorder=2))

    def line(self, x: ArrayLike, y: ArrayLike, colour: str = INK, width: float = 1.1, style: str = "-") -> None:
        self.ax.plot(*np.broadcast_arrays(x, y), color=colour, linewidth=width, linestyle=style, zorder=2)

    def axis(self, x: ArrayLike, y: ArrayLike) -> None:
        self.line(x, y, GREY, 0.5, "-.")

    def field(self, x: ArrayLike, y: ArrayLike, size: ArrayLike) -> None:
        """Shade where a field is strong. `size` has a row for each y, and 1 is full strength."""
        shades = [(FIELD, alpha) for alpha in (0.13, 0.26, 0.39, 0.52)]
        self.ax.contourf(x, y, size, [0.2, 0.4, 0.6, 0.8, 1e9], colors=shades, zorder=2)

    def arrow(self, start: Point, end: Point, colour: str = GREY, heads: str = "-|>", width: float = 1.0) -> None:
        style = {"arrowstyle": heads, "color": colour, "lw": width, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 7}
        self.ax.annotate("", end, start, arrowprops=style, annotation_clip=False)

    def key(self, text: str, at: Point, side: Side = "on", to: Point | None = None) -> None:
        """Keys of the method, separated by commas or on lines of their own. One may have a value: `a = "b"`."""
        self.keys += re.split(r",?\n|, ", text)
        self._write(text, at, side, to, color=BLUE, family="monospace")

    def note(self, text: str, at: Point, side: Side = "on", to: Point | None = None) -> None:
        self._write(text, at, side, to, color=GREY, family="sans-serif")

    def across(self, key: str, x: Span, y: float, side: Side = "above", of: float | Span | None = None) -> None:
        """A horizontal size, drawn at the height y. Thin lines lead to it from the height, or two heights, `of`."""
        self._size(key, np.array([(x[0], y), (x[1], y)]), 0, side, of)

    def upright(self, key: str, y: Span, x: float, side: Side = "right", of: float | Span | None = None) -> None:
        self._size(key, np.array([(x, y[0]), (x, y[1])]), 1, side, of)

    def svg(self) -> str:
        """Equal drawings give equal files. Words stay text, which keeps them small and searchable."""
        stream = StringIO()
        with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "cavitybayes", **_FONTS}):
            self.figure.savefig(stream, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
        rounded = re.sub(r"(\d\.\d{2})\d{3,}", r"\1", stream.getvalue())
        return re.sub(r" ?\n(?=[MLCQz\"])|(?<=\n) +", "", rounded)

    def _size(self, key: str, ends: Any, along: int, side: Side, of: float | Span | None) -> None:
        step = np.eye(2)[along] * self.point
        if of is not None:
            for end, origin in zip(ends, np.broadcast_to(of, 2), strict=True):
                leader = np.array([end, end])
                leader[:, 1 - along] = origin, end[1 - along] + 3 * self.point * np.sign(end[1 - along] - origin)
                self.line(*leader.T, BLUE, 0.4)
        if np.ptp(ends[:, along]) > _SHORTEST * self.point:
            self.arrow(tuple(ends[0]), tuple(ends[1]), BLUE, "<|-|>", 0.7)
        else:
            self.arrow(tuple(ends[0] - 10 * step), tuple(ends[0]), BLUE, width=0.7)
            self.arrow(tuple(ends[1] + 10 * step), tuple(ends[1]), BLUE, width=0.7)
            ends = ends + np.outer((-10, 10), step)
        beyond = _OFFSETS[side][along]
        self.key(key, tuple(ends[int(beyond > 0)] if beyond else ends.mean(axis=0)), side)

    def _write(self, text: str, at: Point, side: Side, to: Point | None, **style: Any) -> None:
        if to is not None:
            self.line((at[0], to[0]), (at[1], to[1]), style["color"], 0.5)
            self.ax.add_patch(Circle(to, 1.2 * self.point, color=style["color"], linewidth=0, zorder=3))
        right, up = _OFFSETS[side]
        lines = text.split("\n")
        # Matplotlib would place several lines by their widths in its own font, which the reader may lack.
        for number, words in enumerate(lines):
            rise = 11.5 * ((len(lines) - 1) * (1 + up) / 2 - number) + 7.5 * up - 3
            x, y = at[0] + 4 * right * self.point, at[1] + rise * self.point
            self.ax.text(x, y, words, ha=("center", "left", "right")[right], size=9, **style)


_FONTS: dict[Any, Any] = {
    "font.monospace": ["DejaVu Sans Mono", "Menlo", "Consolas"],
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
}
