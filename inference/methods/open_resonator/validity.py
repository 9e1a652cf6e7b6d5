"""Where the model of an open resonator holds, and what it takes for granted."""

from math import sqrt

import numpy as np
import pytensor.tensor as pt

from ....forward_models import guides
from ....forward_models import open_resonator as physics
from ....forward_models.graph import Tensor
from ...model import Scope, Section
from ...model.findings import Finding
from ..shared import assumptions, fixture
from ..shared.checked import assume
from ..shared.material import Response

_THICKEST = 0.25  # of the spacing
_WIDEST_GAP = 0.05  # radians
_LEAST_FILLING = 0.002
_NARROWEST_BEAM = 5.0  # k times the waist
_SHEET_OVER_WAIST = 2.5  # 4e-6 of the beam's power then misses the sheet; good mirrors lose 1e-3 in a round trip
_STRAY = 15.0  # times a mode's usual error, which is about 5 ppm
_DRIFT, _GAP, _OFF_CENTRE = 1e-6, 10e-6, 50e-6
_OTHER_LOSS = 0.2  # of the mirrors' loss


def check_sheet(reading: Section, nominal: physics.Resonator) -> None:
    if reading.nominal("thickness") > _THICKEST * nominal.spacing:
        raise reading.error("thickness", "the model holds up to a quarter of the mirrors' spacing. Check its unit.")
    if reading.has("gap") and nominal.concave_mirrors == 2:
        raise reading.error("gap", "a double-concave resonator has no plane mirror. Remove it, or check shape.")
    if reading.nominal("gap", 0.0) > (widest := _WIDEST_GAP / guides.wavenumber(reading.nominal("frequency"))):
        raise reading.error("gap", f"the model holds for gaps up to {widest * 1e6:.0f} µm. Press the sheet flat.")
    for key in ("shift", "drift"):
        if abs(reading.nominal(key, 0.0)) > nominal.spacing / 2:
            raise reading.error(key, "this is over half the mirrors' spacing. Check its unit.")


def warn_of_strays(scope: Scope, strays: Tensor) -> None:
    """`strays` are the modes' errors over their usual size. The worst is named."""
    message = "The modes disagree, and this one lies farthest from where the others put it."
    remedy = (
        "A higher mode may be pulling it, and spoiling its Q too: leave it out. If many stray, let ε vary with "
        "`[series]`, or give `mode_scatter`."
    )
    is_worst = abs(strays) >= pt.maximum(pt.max(abs(strays)), _STRAY)
    for index, reading in enumerate(scope.readings):
        scope.tell_if(is_worst[index], Finding("warning", "stray-mode", message, remedy).about(reading.called))


def warn(scope: Scope, resonator: physics.Resonator, mode: physics.Resonance, eps: Response) -> None:
    loaded = fixture.loaded(scope.readings)
    rows = np.array(loaded.positions)
    k, thickness, filling = guides.wavenumber(mode.frequency)[rows], resonator.thickness[rows], mode.filling[rows]
    mean_field = filling * mode.length[rows] / (eps.real * thickness)  # of E² in the sheet, over that in the air
    scope.warn_if(
        (pt.max(filling) < _LEAST_FILLING) & (pt.max(mean_field) < 0.25),
        "The sheet lies at a node of the field, where the least drift or gap spoils the result.",
        "sheet-at-node",
        "Use a thicker sheet or a stack, or an odd mode of a double-concave resonator.",
    )
    scope.warn_if(
        k * mode.waist[rows] < _NARROWEST_BEAM,
        "The beam's waist is under a wavelength in radius, so the model's error may exceed its budget.",
        "narrow-beam",
        "Use a higher mode, or a spacing nearer the middle of its range.",
    )
    if any(reading.has("sample_radius") for reading in loaded):
        scope.warn_if(
            loaded.nominal("sample_radius") < _SHEET_OVER_WAIST * mode.waist[rows],
            "The beam reaches the sheet's edge and is scattered, which adds loss.",
            "field-at-rim",
            "Use a wider sheet or a higher mode.",
        )
    curvature = (1 + eps.real * pt.max(k * thickness)) / 4
    message = "The loss tangent may be too large for this low-loss model."
    too_lossy = Finding("warning", "loss-too-high", message, "Use a thinner sheet.")
    scope.tell_if_it_matters(eps.real * curvature * eps.tan_delta**2, eps.real, too_lossy)
    assumptions.no_loss(scope, loaded, eps.real, curvature)


def state_assumptions(scope: Scope, nominal: physics.Resonator, mode: physics.Resonance, eps: Response) -> None:
    loaded = fixture.loaded(scope.readings)
    rows = np.array(loaded.positions)
    filling = mode.filling[rows]

    def moves_eps(lowering: Tensor) -> Tensor:
        """What the fit makes of a relative fall in each frequency."""
        return 2 * eps.real * pt.sum(lowering[rows] * filling) / pt.sum(filling**2)

    is_calibrated = len(loaded) < len(scope.readings)
    air = eps.real if is_calibrated else moves_eps((1 - mode.filling) / 2)
    assumptions.no_air(scope, eps.real, assumptions.ROOM_AIR * air)
    if is_calibrated and not any(reading.has("drift") for reading in scope.readings):
        message = "The mirrors' spacing did not drift by as much as 1 µm after the empty readings."
        remedy = 'Read the empty modes again afterwards, and give `drift`, as in "0 ± 0.3 µm".'
        assume(
            scope, Finding("assumption", "steady-spacing", message, remedy), moves_eps(_DRIFT / mode.length), eps.real
        )
    if nominal.concave_mirrors == 2:
        message = "The sheet is flat, and midway between the mirrors."
        remedy = 'Move it until the frequency is at an extreme, then write `checked = ["sample-place"]`.'
        effect = moves_eps(mode.off_centre * _OFF_CENTRE**2)
        assume(scope, Finding("assumption", "sample-place", message, remedy), effect, eps.real)
    elif not all(reading.has("gap") for reading in loaded):
        message = "The sheet lies flat on the mirror, with no air beneath it."
        remedy = 'Give `gap`; or hold the sheet down by suction, then write `checked = ["no-gap"]`.'
        effect = moves_eps(_GAP * (mode.density - 1) / mode.length)
        assume(scope, Finding("assumption", "no-gap", message, remedy), effect, eps.real)
    if not any(reading.has("sample_radius") for reading in loaded):
        reach = nominal.spacing / nominal.concave_mirrors
        k = guides.wavenumber(scope.readings.nominal("frequency").min())
        across = 2 * _SHEET_OVER_WAIST * sqrt(2 * sqrt(reach * (nominal.mirror_radius - reach)) / k)
        scope.assume(f"The sheet is at least {across * 1e3:.0f} mm across.", "wide-sheet", "Give `sample_radius`.")


def state_other_loss(
    scope: Scope, mode: physics.Resonance, tangent: Tensor, wall_loss: Tensor, is_calibrated: bool, is_stated: bool
) -> None:
    """The sheet changes the plane mirror's share of the loss, so it matters where the empty one loses its power."""
    if is_calibrated and is_stated:
        return
    missed = wall_loss
    if is_calibrated:
        missed = wall_loss * (1 - 2 / (mode.wall_loss_per_skin_depth * mode.length))
    rows = np.array(fixture.loaded(scope.readings).positions)
    effect = _OTHER_LOSS * pt.sum((missed * mode.filling)[rows]) / pt.sum(mode.filling[rows] ** 2)
    message = "The mirrors lose alike, and coupling holes, diffraction and the air add no loss to theirs."
    remedy = "Give the mirrors' `conductivity` too." if is_calibrated else "Add the empty resonator's Q."
    assume(scope, Finding("assumption", "no-other-loss", message, remedy), effect, tangent)
