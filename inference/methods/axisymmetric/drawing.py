"""The user's rectangles, whose faces lie at sums of named sizes."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, get_args

from ....datasets.errors import InputError, suggest
from ....datasets.notation import read
from ....forward_models.axisymmetric import METAL, Body, Region
from ....forward_models.axisymmetric.body import Cells, Wall
from ....forward_models.axisymmetric.case import Fixture, Loss, Values
from ....forward_models.axisymmetric.fixtures import UNIAXIAL_SAMPLE
from ....forward_models.graph import Tensor
from ...model import Key, Scope, Section
from ..shared import solved

_WALLS = ("bottom", "top", "side")
_REGION_KEYS = {
    "material": Key("what fills the region", choices=("air", METAL, "sample", "dielectric")),
    "r": Key("the inner and outer radius, as a pair"),
    "z": Key("the lower and upper height, as a pair"),
    "eps_real": Key("the dielectric's ε′", label="ε′"),
    "eps_real_axial": Key("the dielectric's ε′ along the axis, if that differs", label="axial ε′"),
    "tan_delta": Key("the dielectric's loss tangent", sign="nonnegative", label="loss tangent"),
}
KEYS = {
    "sizes": Key('a table of named lengths, as in { gap = "2.00(1) mm" }', label="sizes", entries="m"),
    "regions": Key(
        "a list of rectangles; the first is the whole inside, and later ones cover earlier", table=_REGION_KEYS
    ),
    **{wall: Key(f"the {wall} wall", choices=get_args(Wall)) for wall in _WALLS},
}
_NAME, _NUMBER = r"[A-Za-z_]\w*", r"\d+(?:\.\d+)?"
_TERM = re.compile(rf"\s*([-+]?)\s*(?:({_NUMBER})\s*\*\s*)?({_NAME})\s*(?:/\s*({_NUMBER}))?\s*")
_MOST_REGIONS, _MOST_SIZES = 16, 16


@dataclass(frozen=True)
class Face:
    """A fixed length plus multiples of sizes."""

    fixed: float
    multiples: tuple[tuple[str, float], ...] = ()

    def at(self, values: Values) -> Any:
        return sum((times * values[f"sizes.{name}"] for name, times in self.multiples), self.fixed)


@dataclass(frozen=True)
class Rectangles:
    """Each region's material and its four faces. Without a value for the sample's ε′, air takes its place."""

    regions: tuple[tuple[str, tuple[Face, ...]], ...]
    walls: tuple[Any, ...]

    def __call__(self, values: Values) -> Body:
        regions = []
        for number, (material, faces) in enumerate(self.regions, 1):
            name = prefix = f"regions[{number}]."
            if material != "dielectric":
                name, prefix = material if material != "sample" or "eps_real" in values else "air", ""
            eps, axial = values["eps_air"], None
            if name not in ("air", METAL):
                eps, axial = values[f"{prefix}eps_real"], values.get(f"{prefix}eps_real_axial")
            r0, r1, z0, z1 = (face.at(values) for face in faces)
            regions.append(Region(name, (r0, r1), (z0, z1), eps, axial))
        return Body(regions, *self.walls)


@dataclass(frozen=True)
class Extents:
    """Each region's width and height."""

    rectangles: Rectangles

    def __call__(self, values: Values) -> dict[str, Any]:
        return {
            f"regions[{number}].{axis}": faces[first + 1].at(values) - faces[first].at(values)
            for number, (_, faces) in enumerate(self.rectangles.regions, 1)
            for axis, first in (("r", 0), ("z", 2))
        }


class Drawn:
    """The fixture that a measurement describes."""

    def __init__(self, scope: Scope) -> None:
        scope.raw("regions")
        for reading in scope.readings:
            for key in filter(reading.owns, ("regions", *_WALLS)):
                raise reading.error(key, "one fixture has one drawing. Give it in [setup].")
        self._tables = scope.tables("regions")
        if not 0 < len(self._tables) <= _MOST_REGIONS:
            raise scope.error("regions", f"give from 1 to {_MOST_REGIONS} regions.")
        self._common = _sizes(scope, "inputs" if scope.owns("sizes") else "setup", None)
        self._own = {r: _sizes(r, r.path, self._common) for r in scope.readings.having("sizes")}
        regions = tuple(
            (
                table.choice("material"),
                (*_faces(table, "r", self._common.table), *_faces(table, "z", self._common.table)),
            )
            for table in self._tables
        )
        self._rectangles = Rectangles(regions, tuple(scope.choice(wall, METAL) for wall in _WALLS))
        self._used = sorted({name for _, faces in regions for face in faces for name, _ in face.multiples})
        self._known = {
            f"regions[{number}].": table
            for number, table in enumerate(self._tables, 1)
            if table.choice("material") == "dielectric"
        }
        losses = (*UNIAXIAL_SAMPLE, *(Loss(name, name) for name in self._known))
        self.fixture = Fixture(self._rectangles, Extents(self._rectangles), losses)
        self._check(scope)

    def values(self, reading: Section) -> dict[str, Tensor]:
        sizes = self._own.get(reading, self._common)
        values = solved.sizes(reading, **{f"sizes.{name}": sizes.input(name) for name in self._used})
        for name, table in self._known.items():
            values |= {name + key: table.input(key) for key in ["eps_real", *filter(table.has, ["eps_real_axial"])]}
        return values

    def tangents(self) -> dict[str, Tensor]:
        return {name: table.input("tan_delta") for name, table in self._known.items()}

    def _check(self, scope: Scope) -> None:
        """With the sizes as stated, every region must show."""
        values = {f"sizes.{name}": self._common.nominal(name) for name in self._used}
        values |= dict.fromkeys(["eps_air", "eps_real", *(f"{name}eps_real" for name in self._known)], 1.0)
        body = self._rectangles(values)
        for table, region in zip(self._tables, body.regions, strict=True):
            for axis, (low, high) in (("r", region.r), ("z", region.z)):
                if low > high or (low == high and table is self._tables[0]) or (axis == "r" and low < 0):
                    raise table.error(
                        axis, f"this runs from {low * 1e3:.4g} to {high * 1e3:.4g} mm. Give the lower first."
                    )
        if body.regions[0].r[0]:
            raise self._tables[0].error(
                "r", "the first region must start on the axis, at 0. Cover its middle with metal."
            )
        owners = set(Cells.of(body).owner.ravel().tolist())
        for index, table in enumerate(self._tables[1:], 1):
            if index not in owners:
                raise table.error("r", "this region lies outside the first, or is wholly covered. Check its faces.")
        if not any(body.regions[index].name == "sample" for index in owners):
            raise scope.error("regions", 'no region holds the sample. Give one material = "sample".')


def _sizes(holder: Section, path: str, common: Section | None) -> Section:
    """The named sizes as a section. A reading's own replace the common ones of the same name."""
    table = holder.raw("sizes", {})
    if not isinstance(table, Mapping) or len(table) > _MOST_SIZES:
        raise holder.error("sizes", f"expected {KEYS['sizes'].description}, with up to {_MOST_SIZES} of them.")
    for name in table:
        if not re.fullmatch(_NAME, name):
            raise holder.error("sizes", f"'{name}' cannot name a size. Use letters, digits and underscores.")
    keys = common.keys if common else {name: Key(f"the {name.replace('_', ' ')}", "m") for name in table}
    section = Section(holder.source, f"{path}.sizes", table, keys, common)
    for name in table:
        holder.source.assembly.names.keys[f"{holder.source.prefix}sizes.{name}"] = keys[name].noun
    return section


def _faces(table: Section, axis: str, names: Collection[str]) -> list[Face]:
    pair = table.raw(axis)
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        raise table.error(axis, 'expected two faces, as in [0, "radius"].')
    try:
        return [_face(raw, names) for raw in pair]
    except InputError as error:
        raise table.error(axis, str(error)) from None


def _face(raw: object, names: Collection[str]) -> Face:
    """A length such as "0.4 mm", or a sum such as "thickness + foil/2". Nothing is evaluated as code."""
    if raw in (0, "0"):
        return Face(0.0)
    terms = list(_TERM.finditer(raw)) if isinstance(raw, str) else []
    if not terms or "".join(term[0] for term in terms) != raw or not all(term[1] for term in terms[1:]):
        try:
            length = read(raw, "m")
        except InputError:
            raise InputError(f'{raw!r} is neither a length, as "0.4 mm", nor a sum of sizes, as "a + b/2".') from None
        if length.u:
            raise InputError("an uncertain length needs a name. Put it in sizes, and write its name here.")
        return Face(length.value)
    for term in terms:
        if term[3] not in names:
            raise InputError(f"'{term[3]}' is not among the sizes. {suggest(term[3], names)}")
        if float(term[4] or 1) == 0:
            raise InputError(f"{raw!r} divides by zero.")
    return Face(0.0, tuple((term[3], float(f"{term[1]}{term[2] or 1}") / float(term[4] or 1)) for term in terms))
