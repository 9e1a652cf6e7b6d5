"""Which mode each reading is, worked out from the stated values before any fit."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from math import pi, sin

import numpy as np

from ....datasets.rounding import as_stated
from ....forward_models import guides
from ....forward_models import open_resonator as physics
from ....forward_models.graph import Array, Tensor, as_float, evaluate
from ...model import Readings, Scope, Section
from ...model.findings import Finding
from ..shared import fixture
from ..shared.checked import assume
from ..shared.fixture import is_loaded

CONCAVE_MIRRORS = {"hemispherical": 1, "double-concave": 2}
EPS_RANGE = (1.0, 200.0)
_ROUGH = 0.004  # the relative uncertainty taken for a spacing that states none
_UNSTEADY = 5e-6  # of an empty mode's frequency, from one reading to the next
_EXPANSION = 25e-6  # of aluminium, in one kelvin
_SURE = 0.15  # the sd of a count of half waves that can be rounded
_APART = 1e-3  # of the frequency, between readings of different modes


def movement(reading: Section, value: Callable[[str, float], Tensor]) -> Tensor:
    """How much farther apart the mirrors are than `spacing`. What `[inputs]` says of it holds with the sheet alone."""
    drift, shift = (value(key, 0.0) if is_loaded(reading) or reading.owns(key) else 0.0 for key in ("drift", "shift"))
    return drift - shift


def as_read(nominal: physics.Resonator, reading: Section) -> physics.Resonator:
    """The resonator of one reading, in plain numbers."""
    sheet = reading.nominal("thickness") + reading.nominal("gap", 0.0) if is_loaded(reading) else 0.0
    spacing = nominal.spacing + movement(reading, reading.nominal)
    return replace(nominal, spacing=spacing, thickness=sheet, eps_air=reading.nominal("eps_air", 1.0))


def spans_modes(readings: Readings) -> bool:
    frequencies = readings.nominal("frequency")
    return bool(readings) and bool(np.ptp(frequencies) > _APART * frequencies.min())


def doubt(scope: Scope) -> float:
    """The standard uncertainty of the stated spacing."""
    stated = scope.quantity("spacing")
    return stated.u or _ROUGH * stated.value


def calibrate(scope: Scope, empty: Readings) -> tuple[physics.Resonator, Array]:
    """The empty resonator about as its modes show it, and their numbers."""
    mirrors = CONCAVE_MIRRORS[scope.choice("shape")]
    for key, is_measured in [("spacing", bool(empty)), ("mirror_radius", spans_modes(empty))]:
        for reading in scope.readings.having(key):
            raise reading.error(key, "give this in [inputs]. If a mirror was moved for a reading, give its shift.")
        if not (scope.has(key) or is_measured):
            wanted = "a reading" if key == "spacing" else "readings of two modes"
            raise scope.error(
                key, f"this key is missing. Give the {scope.keys[key].noun}, or {wanted} with sample = 'empty'."
            )
    radius, spacing, modes = scope.nominal("mirror_radius", 0.0), scope.nominal("spacing", 0.0), np.zeros(0)
    if radius:
        _check_stable(scope, radius, spacing, mirrors)
    if empty:
        # Half waves in a metre, and those that a mirror's movement has added.
        pitch = guides.wavenumber(empty.nominal("frequency")) * empty.nominal("eps_air", 1.0) ** 0.5 / pi
        added = pitch * np.array([movement(reading, reading.nominal) for reading in empty])
        modes = _empty_modes(scope, empty, pitch, added, mirrors)
        if not radius:
            spacing, offset = np.polyfit(pitch, modes - added, 1)
            if not 0 < -offset < mirrors / 2:
                problem = "no concave mirror gives these empty modes. Check half_waves and shape, or give this key."
                raise scope.error("mirror_radius", problem)
            radius = spacing / (mirrors * sin(pi * offset / mirrors) ** 2)
        for _ in range(5):
            spacing = float(np.median((modes - added + physics.beam_phase(radius, spacing, mirrors)) / pitch))
        _check_stable(scope, radius, spacing, mirrors)
    return physics.Resonator(radius, spacing, concave_mirrors=mirrors), modes


def _check_stable(scope: Scope, radius: float, spacing: float, mirrors: int) -> None:
    if spacing >= mirrors * radius:
        problem = f"mirrors of this curvature hold no beam at a spacing of {spacing * 1e3:.5g} mm."
        raise scope.error("mirror_radius", f"{problem} Give the radius of curvature, not of the rim, and check shape.")


def _empty_modes(scope: Scope, empty: Readings, pitch: Array, added: Array, mirrors: int) -> Array:
    """As stated, or else counted: by the stated spacing or by the modes' own intervals, whichever is the surer."""
    is_numbered = all(reading.has("half_waves") for reading in empty)
    if is_numbered and not scope.has("spacing"):
        return np.array([reading.integer("half_waves") for reading in empty])
    ways = _count_by_spacing(scope, pitch, added, mirrors), _count_by_intervals(scope, empty, pitch, added, mirrors)
    counts, sd = min(ways, key=lambda way: way[1])
    for reading, count in zip(empty, counts, strict=True):
        if not reading.has("half_waves") and sd > _SURE:
            remedy = f"Give it, add the next empty mode, or state spacing within {_SURE / pitch.max() * 1e3:.2g} mm."
            raise reading.error("half_waves", f"these readings do not tell which mode this is. {remedy}")
        if reading.has("half_waves") and abs(reading.integer("half_waves") - count) > 0.5 + 3 * sd:
            problem = f"the sizes and the empty modes put {count:.1f} half waves between the mirrors at this frequency."
            raise reading.error("half_waves", f"{problem} Check them and shape, or leave this key out.")
    numbers = (r.integer("half_waves") if r.has("half_waves") else round(q) for r, q in zip(empty, counts, strict=True))
    return np.array(list(numbers))


def _count_by_spacing(scope: Scope, pitch: Array, added: Array, mirrors: int) -> tuple[Array, float]:
    if not scope.has("spacing"):
        return np.zeros(len(pitch)), np.inf
    spacing = scope.nominal("spacing")
    phase, sd = _beam_phase(scope, spacing, mirrors)
    return pitch * spacing + added - phase, float(np.hypot(pitch.max() * doubt(scope), sd))


def _count_by_intervals(scope: Scope, empty: Readings, pitch: Array, added: Array, mirrors: int) -> tuple[Array, float]:
    """With no stated spacing, the two closest modes are taken for neighbours."""
    if not spans_modes(empty):
        return np.zeros(len(pitch)), np.inf
    steps = np.diff(np.sort(pitch))
    spacing = scope.nominal("spacing", 1 / steps[steps > _APART * pitch.min() / len(pitch)].min())
    order, above_first = np.argsort(pitch), np.zeros(len(pitch))
    above_first[order[1:]] = np.cumsum(np.round(np.diff((pitch * spacing + added)[order])))
    spacing = np.polyfit(pitch, above_first - added, 1)[0]
    if spacing <= 0 or not above_first.any():
        return np.zeros(len(pitch)), np.inf
    phase, sd = _beam_phase(scope, spacing, mirrors)
    noise = max(_UNSTEADY, *(r.quantity("frequency").u / r.nominal("frequency") for r in empty))
    noise += _EXPANSION * np.ptp(empty.nominal("temperature", 0.0))
    lever = 2**0.5 * spacing * pitch.max() ** 2 / np.ptp(pitch)
    return pitch * spacing + added - phase, float(np.hypot(noise * lever, sd))


def _beam_phase(scope: Scope, spacing: float, mirrors: int) -> tuple[float, float]:
    """With its doubt. An unknown curvature leaves it within a range, which rounding forgives."""
    if scope.has("mirror_radius"):
        return physics.beam_phase(scope.nominal("mirror_radius"), spacing, mirrors), 0.0
    return mirrors / 4, _SURE * mirrors / 2.5


@dataclass(frozen=True)
class Branches:
    """Each mode that one reading of the sheet could be, with the ε′ that this would take, within `between`."""

    half_waves: Array
    eps: Array
    between: tuple[float, float]

    def starts(self, reading: Section) -> Array:
        own = self.eps[self.half_waves == reading.integer("half_waves")] if reading.has("half_waves") else self.eps
        return own if own.size and reading.has("half_waves") else np.concatenate([own, self.between])


def branches(scope: Scope, reading: Section, nominal: physics.Resonator) -> Branches:
    between = fixture.eps_range(scope, EPS_RANGE)
    resonator, frequency = as_read(nominal, reading), reading.nominal("frequency")
    index = np.linspace(between[0] ** 0.5, between[1] ** 0.5, 4000)
    odd = np.arange(nominal.concave_mirrors, dtype=float)[:, None]
    counts = evaluate(physics.mode_number(replace(resonator, eps=as_float(index**2)), frequency, odd))
    found = sorted(
        (mode, np.interp(mode, count, index) ** 2)
        for parity, count in enumerate(counts)
        if np.isfinite(count).all()
        for mode in range(int(np.ceil(count[0])), int(count[-1]) + 1)
        if mode % len(counts) == parity
    )
    modes, eps = np.reshape(found, (-1, 2)).T
    return Branches(modes, eps, between)


def name_rivals(scope: Scope, reading: Section, half_waves: Tensor, eps: Tensor) -> None:
    """Say which mode number goes with each solution, if there are several."""
    called = reading.called

    def audit(modes: Array, values: Array) -> Iterator[Finding]:
        if len(rivals := np.unique(modes)) > 1:
            each = [f"{mode:.0f} gives {as_stated(np.median(values[modes == mode]), figures=3)}" for mode in rivals]
            message = f"Each mode number gives another ε′: {', '.join(each)}."
            remedy = "Give `half_waves`, if you followed the mode from the empty resonator."
            yield Finding("warning", "rival-mode-numbers", message, remedy).about(called)

    scope.assembly.audits.append(([half_waves, eps], audit))
    scope.advise("A second mode, far from the first, or a sheet of another thickness would tell them apart.")


def state_identity(scope: Scope, loaded: Readings, found: Branches) -> None:
    """One mode of one sheet fits every branch alike, so what chose among them goes unchecked."""
    if spans_modes(loaded) or len(set(loaded.nominal("thickness"))) > 1:
        return
    if loaded[0].has("half_waves"):
        stated = loaded[0].integer("half_waves")
        if (others := np.flatnonzero(found.half_waves != stated)).size:
            rival = others[np.argmin(abs(found.half_waves[others] - stated))]
            message = (
                f"The sheet's mode is numbered rightly. As mode {found.half_waves[rival]:.0f}, it would give "
                f"ε′ = {as_stated(float(found.eps[rival]), figures=2)}."
            )
            remedy = (
                "Read a second mode too, or narrow `eps_real` in `[unknowns]`. Without `half_waves`, all are shown."
            )
            assume(scope, Finding("assumption", "mode-identity", message, remedy))
    elif "eps_real" not in scope.measurement.unknowns:
        message = f"ε′ is below {EPS_RANGE[1]:g}. A higher mode would fit with a higher ε′."
        remedy = "Read a second mode too, or state `eps_real` in `[unknowns]`."
        assume(scope, Finding("assumption", "mode-identity", message, remedy))
