"""A rod, or a liquid in a tube, on the axis of a TM010 cavity."""

from dataclasses import dataclass, replace

import numpy as np
import pytensor.tensor as pt

from ...forward_models import guides
from ...forward_models import tm010_rod as physics
from ...forward_models.axisymmetric import Mode
from ...forward_models.axisymmetric.fixtures import ROD_CAVITY
from ...forward_models.graph import Tensor
from ...forward_models.tm010_rod import Shell
from ..model import Key, Readings, Scope, Section
from ..model.findings import Finding
from ..model.section import stack
from .shared import ambient, assumptions, checked, fixture, modes, parts, solved, walls
from .shared.material import Response
from .shared.q_readings import has_q, observe_q

name = "tm010-rod"
summary = "ε of a rod, or a liquid in a tube, in a TM010 cavity: exact, at any loss"
keys = {
    "radius": Key("the cavity's radius", "m"),
    "height": Key("the cavity's height", "m"),
    "rod_radius": Key("the rod's radius, or the tube's inner radius", "m", label="sample's radius"),
    "tube_radius": Key("the tube's outer radius", "m"),
    "tube_eps_real": Key("the tube's ε′"),
    "tube_tan_delta": Key("the tube's loss tangent", sign="nonnegative"),
    "hole_radius": Key("the radius of the two deep holes through which the rod passes", "m", label="holes' radius"),
    "end_gap": Key(
        "the gap between the rod's end and the lid, if there are no holes", "m", "nonnegative", label="end gap"
    ),
    "hole_correction": Key(
        "the share of the rod's effect that the sample holes remove", sign="nonnegative", label="holes' correction"
    ),
    "sample": Key(
        "what the cavity holds",
        choices=("loaded", "empty", "tube"),
        phrases={**fixture.SAMPLE_PHRASES, "tube": "empty tube"},
    ),
    **fixture.FIXTURE_KEYS,
    **walls.CONDUCTIVITY_KEYS,
}
default_coupling = "transmission"

_EPS_RANGE = (1.0, 300.0)
_LOSS_RANGE = (0.0, 10.0)
_LOWEST_Q = 10
_HIGHEST_SOLVED_LOSS = 0.25
_CURVATURE = 0.04  # (1 − ∂ln filling/∂ln ε)/4, which is small because a thin rod hardly changes the field
_LOOSE = {"eps_real": 0.1, "rod_radius": 0.01}
_J1_AT_WALL = 0.5191
_TUBE_RANGE = (1.0, 15.0)
_TALLEST = 2.0  # in radii; in a taller cavity TE111 lies below TM010
_GUIDING_ROD = 1.8  # k√ε times the rod's radius, from which the rod can pull other modes below the empty TM010


def bind(scope: Scope) -> None:
    readings = fixture.resonances(scope)
    loaded, empty, tubes = (
        fixture.loaded(readings),
        fixture.holding(readings, "empty"),
        fixture.holding(readings, "tube"),
    )
    lossy = any(map(has_q, loaded))
    eps = fixture.permittivity(scope, lossy, _EPS_RANGE, _LOSS_RANGE)
    calibration = empty or (tubes if scope.has("tube_eps_real") else empty)
    radius, about = fixture.radius(scope, calibration, _radius_from)
    for reading in readings.where(lambda reading: reading not in empty):
        _check_sizes(reading, about)
    tube = None
    if tubes or any(reading.has("tube_radius") for reading in readings):
        tube = parts.permittivity(scope, "tube", tubes, lossy, _TUBE_RANGE, 4.0)
    calibrated = any(map(has_q, empty)) or (scope.has("tube_tan_delta") and any(map(has_q, tubes)))
    cavity = _Cavity(readings, radius, about, eps, tube, lossy, calibrated)
    (_observe_solved if any(map(_has_real_ends, readings)) else _observe_ideal)(scope, cavity)
    _state_assumptions(scope, loaded, about, eps.real)


@dataclass(frozen=True)
class _Cavity:
    """`about` is roughly the radius. `calibrated` says whether a reading gives the walls' loss."""

    readings: Readings
    radius: Tensor
    about: float
    eps: Response
    tube: Response | None
    lossy: bool
    calibrated: bool


def _observe_ideal(scope: Scope, cavity: _Cavity) -> None:
    """With the rod touching closed ends, the resonance has a closed form."""
    readings, eps = cavity.readings, cavity.eps
    air, growth = ambient.air(readings), ambient.growth(readings)
    rod = Shell(_size(readings, "rod_radius", cavity.about / 4), eps.real, eps.real * eps.tan_delta)
    shells = [_filled(readings, fixture.loaded(readings), rod, air)]
    if tube := cavity.tube:
        shell = Shell(_size(readings, "tube_radius", cavity.about / 2), tube.real, tube.real * tube.tan_delta)
        shells.append(_filled(readings, readings.where(lambda r: r.choice("sample", "loaded") != "empty"), shell, air))
    height = readings.input("height") * growth if cavity.lossy else 1.0
    mode = physics.resonance([*shells, Shell(cavity.radius * growth, air)], height)
    scope.observe(readings, "frequency", mode.frequency)
    if cavity.lossy:
        skin_depth = walls.skin_depth(scope, readings, mode.frequency, cavity.calibrated)
        fixture.check_walls(scope, readings, mode.frequency, skin_depth)
        wall_loss = mode.wall_loss_per_skin_depth * skin_depth
        observe_q(scope, readings, wall_loss + mode.inverse_q)
        scope.report("q_wall", 1 / wall_loss, detail=True)
        scope.warn_if(
            mode.inverse_q > 1 / _LOWEST_Q,
            f"At a Q below {_LOWEST_Q}, ε changes across the resonance and modes overlap.",
            "q-too-low",
            "Use a thinner sample.",
        )


def _observe_solved(scope: Scope, cavity: _Cavity) -> None:
    """Holes or a gap need the field solver."""

    def setting_of(reading: Section) -> solved.Setting:
        held, has_holes = reading.choice("sample", "loaded"), reading.has("hole_radius")
        for key in filter(reading.has, ("hole_correction", *["end_gap"] * has_holes)):
            raise reading.error(
                key, f"{'hole_radius' if has_holes else 'end_gap'} describes the rod's ends too. Keep one."
            )
        values, tangents = solved.sizes(reading, "height", *["hole_radius"] * has_holes, radius=cavity.radius), {}
        if held != "empty" and not has_holes and _has_real_ends(reading):
            values["end_gap"] = reading.input("end_gap")
        if held != "empty" and cavity.tube:
            values |= solved.sizes(reading, "tube_radius", "rod_radius", expansion="sample_expansion")
            values |= {"tube_eps_real": cavity.tube.real, "eps_real": reading.input("eps_air", 1.0)}
            tangents["tube"] = cavity.tube.tan_delta
        if held == "loaded":
            values |= solved.sizes(reading, "rod_radius", expansion="sample_expansion") | {"eps_real": cavity.eps.real}
            tangents["sample"] = cavity.eps.tan_delta
        return solved.Setting(reading, ROD_CAVITY, Mode("TM"), values, tangents)

    readings, lossy, leak_remedy = cavity.readings, cavity.lossy, "Use a thinner rod, which the holes do not guide."
    found = solved.resonate(scope, solved.settings_for(readings, setting_of), _LOOSE, lossy, leak_remedy)
    skin_depth = walls.skin_depth(scope, readings, found.frequency, cavity.calibrated) if lossy else None
    solved.observe(scope, readings, found, lossy, skin_depth, _CURVATURE)
    remedy = "Describe the holes by `hole_correction` instead, with which the model is exact at any loss."
    solved.sample_loss(scope, cavity.eps.tan_delta, _HIGHEST_SOLVED_LOSS, remedy)


def _has_real_ends(reading: Section) -> bool:
    gap = reading.quantity("end_gap") if reading.has("end_gap") else None
    return reading.has("hole_radius") or bool(gap and (gap.value or gap.u))


def _state_assumptions(scope: Scope, loaded: Readings, radius: float, eps: Tensor) -> None:
    if not all(any(map(reading.has, ("hole_radius", "end_gap", "hole_correction"))) for reading in loaded):
        message = "The rod is centred and touches closed end walls. Holes or a gap would make ε′ too low."
        checked.assume(scope, Finding("assumption", "no-holes", message, "Give `hole_radius`, or else `end_gap`."))
    # A rod's share of the energy, to first order.
    filling = eps * (loaded.nominal("rod_radius") / (radius * _J1_AT_WALL)) ** 2
    assumptions.steady_cavity(scope, eps, pt.minimum(filling, 0.99))
    assumptions.no_loss(scope, loaded, eps, 1.0)
    index = fixture.eps_range(scope, _EPS_RANGE)[1] ** 0.5
    guiding = guides.wavenumber(loaded.nominal("frequency")) * index * loaded.nominal("rod_radius") > _GUIDING_ROD
    tall = any(r.has("height") and r.quantity("height", use=False).value > _TALLEST * radius for r in loaded)
    if (guiding.any() or tall) and not modes.is_known_closely(scope, _EPS_RANGE):
        message = "The resonance is TM010, which these readings cannot check."
        remedy = "State `eps_real` within 10 % in `[unknowns]`."
        checked.assume(scope, Finding("assumption", "mode-identity", message, remedy))


def predict_frequency(scope: Scope, reading: Section) -> tuple[float, float] | float | None:
    """Where the wanted mode of a sweep must lie: TM010 is the only one below the empty cavity's."""
    empty = fixture.holding(scope.readings, "empty").having("frequency")
    if not (scope.has("radius") or empty):
        return None
    radius = scope.nominal("radius") if scope.has("radius") else _radius_from(empty[0])
    frequency = float(physics.empty_frequency(radius, reading.nominal("eps_air", 1.0)))
    return frequency if reading.choice("sample", "loaded") == "empty" else (0.0, 1.001 * frequency)


def _size(readings: Readings, key: str, in_empty_cavity: float) -> Tensor:
    """A shell's radius. In the empty cavity the shell is air, so any radius will do."""
    holds = readings.where(lambda reading: reading.choice("sample", "loaded") != "empty")
    sizes = [(holds, holds.input(key) * ambient.growth(holds, "sample_expansion"))]
    empty = fixture.holding(readings, "empty")
    return fixture.in_order(*sizes, (empty, np.full(len(empty), in_empty_cavity)))


def _filled(readings: Readings, present: Readings, shell: Shell, air: Tensor) -> Shell:
    """The shell in the readings in which it is `present`, weakened by the holes, and air in the others."""
    share = stack([1 - reading.input("hole_correction", 0.0) if reading in present else 0.0 for reading in readings])
    return replace(shell, eps=air + share * (shell.eps - air), eps_imag=share * shell.eps_imag)


def _check_sizes(reading: Section, radius: float) -> None:
    outermost = "tube_radius" if reading.has("tube_radius") else "rod_radius"
    if outermost == "rod_radius" and reading.has("tube_eps_real"):
        raise reading.error("tube_eps_real", "a tube needs its tube_radius. For a solid rod, remove the tube's keys.")
    if reading.nominal(outermost) >= radius:
        raise reading.error(outermost, f"this does not fit in the cavity, whose radius is {radius * 1e3:.4g} mm.")
    if outermost == "tube_radius" and reading.nominal("rod_radius") >= reading.nominal("tube_radius"):
        raise reading.error("tube_radius", "the tube's outer radius must exceed rod_radius, its inner one.")
    if reading.nominal("hole_correction", 0.0) >= 0.5:
        raise reading.error("hole_correction", 'this is a small share, such as 0.01 or "1.0(3) %".')
    remedy = "Check which reading is of the empty cavity. A rod that conducts like a metal is beyond this method."
    fixture.check_lowered(reading, physics.empty_frequency(radius), remedy)


def _radius_from(empty: Section) -> float:
    return float(physics.empty_frequency(1.0, empty.nominal("eps_air", 1.0)) / empty.nominal("frequency"))
