"""A rod, or a liquid in a tube, on the axis of a TM010 cavity."""

from dataclasses import replace

import numpy as np

from ...forward_models import guides
from ...forward_models import tm010_rod as physics
from ...forward_models.graph import Tensor
from ...forward_models.tm010_rod import Shell
from ..model import Key, Readings, Scope, Section
from ..model.section import stack
from .shared import ambient, fixture, material, modes, walls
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

    air, growth = ambient.air(readings), ambient.growth(readings)
    rod_radius = _size(readings, "rod_radius", about / 4)
    shells = [_filled(readings, loaded, Shell(rod_radius, eps.real, eps.real * eps.tan_delta), air)]
    if tubes or any(reading.has("tube_radius") for reading in readings):
        tube = Shell(_size(readings, "tube_radius", about / 2), *_tube(scope, tubes, lossy))
        shells.append(_filled(readings, readings.where(lambda reading: reading not in empty), tube, air))
    mode = physics.resonance(
        [*shells, Shell(radius * growth, air)], readings.input("height") * growth if lossy else 1.0
    )
    scope.observe(readings, "frequency", mode.frequency)
    if lossy:
        calibrated = any(map(has_q, empty)) or (scope.has("tube_tan_delta") and any(map(has_q, tubes)))
        skin_depth = walls.skin_depth(scope, readings, mode.frequency, calibrated)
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
    _state_assumptions(scope, loaded, about, lossy)


def predict_frequency(scope: Scope, reading: Section) -> tuple[float, float] | float | None:
    """Where the wanted mode of a sweep must lie: TM010 is the only one below the empty cavity's."""
    empty = fixture.holding(scope.readings, "empty").having("frequency")
    if not (scope.has("radius") or empty):
        return None
    radius = scope.nominal("radius") if scope.has("radius") else _radius_from(empty[0])
    frequency = float(physics.empty_frequency(radius, reading.nominal("eps_air", 1.0)))
    return frequency if reading.choice("sample", "loaded") == "empty" else (0.0, 1.001 * frequency)


def _state_assumptions(scope: Scope, loaded: Readings, radius: float, lossy: bool) -> None:
    if not all(reading.has("hole_correction") for reading in loaded):
        scope.assume(
            "The rod is centred and touches closed end walls. Holes or a gap would make ε′ too low.",
            "no-holes",
            "Give `hole_correction`.",
        )
    if not lossy and "tan_delta_e" not in scope.measurement.unknowns:
        scope.assume("The sample is lossless.", "no-loss", "Add its Q, or state `tan_delta_e` in `[unknowns]`.")
    index = fixture.eps_range(scope, _EPS_RANGE)[1] ** 0.5
    guiding = guides.wavenumber(loaded.nominal("frequency")) * index * loaded.nominal("rod_radius") > _GUIDING_ROD
    tall = any(r.has("height") and r.quantity("height", use=False).value > _TALLEST * radius for r in loaded)
    if (guiding.any() or tall) and not modes.is_known_closely(scope, _EPS_RANGE):
        scope.assume(
            "The resonance is TM010, which these readings cannot check.",
            "mode-identity",
            "State `eps_real` within 10 % in `[unknowns]`.",
        )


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


def _tube(scope: Scope, tubes: Readings, lossy: bool) -> tuple[Tensor, Tensor]:
    """The tube's ε′ and ε″: as stated, or else inferred from a reading of the empty tube."""
    if scope.has("tube_eps_real") or not tubes:
        real = scope.input("tube_eps_real")
    else:
        real = scope.unknown("tube_eps_real", _TUBE_RANGE, start=4.0, local=True, positive=True)
        scope.report("tube_eps_real", real, detail=True, local=True)
    if not lossy:
        return real, 0.0
    if scope.has("tube_tan_delta") or not any(map(has_q, tubes)):
        return real, real * scope.input("tube_tan_delta")
    tangent = scope.unknown("tube_tan_delta", material.LOSS_RANGE, loss=True, start=0.0, local=True)
    scope.report("tube_tan_delta", tangent, loss=scope.source.prefix + "tube_tan_delta", detail=True, local=True)
    return real, real * tangent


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
