"""The named resonators, each as rectangles. A part is left out if its values are, so the same code draws it empty."""

from functools import partial
from itertools import pairwise
from typing import Any

from .body import METAL, Body, Region, Wall
from .case import Fixture, Loss, Values

_HOLE_DEPTH = 8.0  # in radii of the hole
_SENSES = ("mu_positive", "mu_negative")
LEAST_MU = 0.05
SAMPLE = Loss("sample", "sample")
UNIAXIAL_SAMPLE = (Loss("sample", "sample", ("eps",)), Loss("sample_axial", "sample", ("eps_axial",)))


def _inside(v: Values, radius: float, z: tuple[float, float]) -> Region:
    return Region("air", (0.0, radius), z, v["eps_air"])


def _split_post(v: Values) -> Body:
    """z is from the middle of the gap. The sheet, or a substrate with the sample on it, reaches the flanges' edge.

    Its middle is at `offset`, or else lowered by the root of `drop` times the room that it has.
    """
    face, back, end, edge = v["gap"] / 2, v["gap"] / 2 + v["post_height"], v["shield_height"] / 2, v["flange_radius"]
    is_mirrored = not {"offset", "drop"} & v.keys() and not {"thickness", "substrate_thickness"} <= v.keys()
    regions = [_inside(v, edge, (0.0 if is_mirrored else -end, end))]
    for sign in (1, -1):
        regions += [
            Region(METAL, (v["shield_radius"], edge), _ordered(sign * face, sign * end)),
            Region("post", (0.0, v["post_radius"]), _ordered(sign * face, sign * back), v["post_eps_real"]),
        ]
        if "support_radius" in v:
            z = _ordered(sign * back, sign * end)
            regions.append(Region("support", (0.0, v["support_radius"]), z, v["support_eps_real"]))
    low = v.get("offset", 0.0) - v.get("drop", 0.0) ** 0.5 * _room(v) - (face - _room(v))
    for name, prefix in (("substrate", "substrate_"), ("sample", "")):
        if thickness := v.get(f"{prefix}thickness"):
            regions.append(Region(name, (0.0, edge), (low, low + thickness), v[f"{prefix}eps_real"]))
            low += thickness
    return Body(regions, bottom="magnetic" if is_mirrored else "metal", side="open")


def _ordered(first: float, second: float) -> tuple[float, float]:
    return min(first, second), max(first, second)


def _room(v: Values) -> Any:
    return (v["gap"] - v.get("thickness", 0.0) - v.get("substrate_thickness", 0.0)) / 2


def _split_post_clearances(v: Values) -> dict[str, Any]:
    clearances = {
        "post_radius": v["shield_radius"] - v["post_radius"],
        "post_height": v["shield_height"] - v["gap"] - 2 * v["post_height"],
        "flange_radius": v["flange_radius"] - v["shield_radius"],
        "thickness": _room(v),
    }
    if "support_radius" in v:
        clearances["support_radius"] = v["shield_radius"] - v["support_radius"]
    if "offset" in v:
        clearances["offset"] = _room(v) - abs(v["offset"])
    if "drop" in v:
        clearances["drop"] = v["drop"] * (1 - v["drop"])
    return clearances


SPLIT_POST = Fixture(
    _split_post,
    _split_post_clearances,
    (SAMPLE, *(Loss(name, name) for name in ("post", "support", "substrate"))),
    may_vanish=("offset", "drop"),
)


def _rod_cavity(v: Values) -> Body:
    """With holes, the upper half, in which the rod runs on into a deep hole. Otherwise the rod stands on the floor."""
    has_holes = "hole_radius" in v
    end = v["height"] / 2 + _HOLE_DEPTH * v["hole_radius"] if has_holes else v["height"]
    regions = [_inside(v, v["radius"], (0.0, end))]
    for name, radius, eps in (("tube", "tube_radius", "tube_eps_real"), ("sample", "rod_radius", "eps_real")):
        if radius in v:
            regions.append(Region(name, (0.0, v[radius]), (0.0, end - v.get("end_gap", 0.0)), v[eps]))
    if not has_holes:
        return Body(regions)
    return Body([*regions, Region(METAL, (v["hole_radius"], v["radius"]), (v["height"] / 2, end))], "electric", "open")


def _rod_cavity_clearances(v: Values) -> dict[str, Any]:
    radii = [name for name in ("rod_radius", "tube_radius", "hole_radius", "radius") if name in v]
    clearances = {inner: v[outer] - v[inner] for inner, outer in pairwise(radii)}
    if "end_gap" in v:
        clearances["end_gap"] = v["end_gap"] * (1 - v["end_gap"] / v["height"])
    return clearances


ROD_CAVITY = Fixture(_rod_cavity, _rod_cavity_clearances, (SAMPLE, Loss("tube", "tube")), may_vanish=("end_gap",))


def _shielded_puck(v: Values) -> Body:
    regions, seat = [_inside(v, v["shield_radius"], (0.0, v["shield_height"]))], v["support_height"]
    if "support_radius" in v:
        r = v.get("support_inner_radius", 0.0), v["support_radius"]
        regions.append(Region("support", r, (0.0, seat), v["support_eps_real"]))
    if "radius" in v:
        r = v.get("inner_radius", 0.0), v["radius"]
        regions.append(Region("sample", r, (seat, seat + v["height"]), v["eps_real"]))
    return Body(regions)


def _shielded_puck_clearances(v: Values) -> dict[str, Any]:
    seat = v["support_height"]
    clearances = {"support_height": seat, "height": v["shield_height"] - seat - v.get("height", 0.0)}
    for prefix in ("", "support_"):
        if f"{prefix}radius" in v:
            clearances[f"{prefix}radius"] = v["shield_radius"] - v[f"{prefix}radius"]
        if f"{prefix}inner_radius" in v:
            clearances[f"{prefix}inner_radius"] = v[f"{prefix}radius"] - v[f"{prefix}inner_radius"]
    return clearances


SHIELDED_PUCK = Fixture(
    _shielded_puck, _shielded_puck_clearances, (SAMPLE, Loss("support", "support")), may_vanish=("support_height",)
)


def _reentrant(v: Values) -> Body:
    """The post hangs from the lid, and the sample lies on the floor under it."""
    regions = [_inside(v, v["radius"], (0.0, v["height"]))]
    if "thickness" in v:
        regions.append(Region("sample", (0.0, v["sample_radius"]), (0.0, v["thickness"]), v["eps_real"]))
    return Body([*regions, Region(METAL, (0.0, v["post_radius"]), (v["gap"], v["height"]))])


def _reentrant_clearances(v: Values) -> dict[str, Any]:
    clearances = {"post_radius": v["radius"] - v["post_radius"], "gap": v["height"] - v["gap"]}
    if "thickness" in v:
        clearances |= {"thickness": v["gap"] - v["thickness"], "sample_radius": v["radius"] - v["sample_radius"]}
    return clearances


REENTRANT = Fixture(_reentrant, _reentrant_clearances, (SAMPLE,))


def _crystal(mirror: Wall, v: Values) -> Body:
    """The upper half of a cylinder in the middle of its shield."""
    sample = Region("sample", (0.0, v["radius"]), (0.0, v["height"] / 2), v["eps_real"], v.get("eps_real_axial"))
    return Body([_inside(v, v["shield_radius"], (0.0, v["shield_height"] / 2)), sample], mirror)


def _crystal_clearances(v: Values) -> dict[str, Any]:
    return {"radius": v["shield_radius"] - v["radius"], "height": v["shield_height"] - v["height"]}


# The fundamental WGH mode has its axial E greatest on the middle plane, and WGE its axial H.
WGH_CRYSTAL = Fixture(partial(_crystal, "electric"), _crystal_clearances, UNIAXIAL_SAMPLE)
WGE_CRYSTAL = Fixture(partial(_crystal, "magnetic"), _crystal_clearances, UNIAXIAL_SAMPLE)


def _ferrite_disc(v: Values) -> Body:
    regions = [_inside(v, v["radius"], (0.0, v["height"]))]
    if "thickness" in v:
        mu = {name: v[name] for name in (*_SENSES, "mu_axial")}
        regions.append(Region("sample", (0.0, v["sample_radius"]), (0.0, v["thickness"]), v["sample_eps"], **mu))
    return Body(regions)


def _ferrite_disc_clearances(v: Values) -> dict[str, Any]:
    if "thickness" not in v:
        return {}
    clearances = {"thickness": v["height"] - v["thickness"], "sample_radius": v["radius"] - v["sample_radius"]}
    return clearances | {name: v[name] - LEAST_MU for name in _SENSES}


FERRITE_DISC = Fixture(
    _ferrite_disc,
    _ferrite_disc_clearances,
    (SAMPLE, *(Loss(name, "sample", (name,)) for name in _SENSES)),
    limits=dict.fromkeys(
        _SENSES,
        f"μ − κ or μ + κ is below {LEAST_MU:g}, where the fields have no converged solution. Drop the fields that lie "
        "just below the ferrite's resonance.",
    ),
)
