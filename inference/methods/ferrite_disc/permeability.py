"""The disc's μ − κ and μ + κ in each loaded reading: free at each field, or from the ferrite's line shape."""

from dataclasses import dataclass, replace

import numpy as np
import pytensor.tensor as pt
from scipy import special

from ....datasets.units import conversion
from ....forward_models import ferrite as physics
from ....forward_models import guides
from ....forward_models.axisymmetric.fixtures import LEAST_MU
from ....forward_models.graph import Tensor, as_float, evaluate
from ...model import Readings, Scope
from ..shared import ferrite
from ..shared.solved.inversion import set_start

SENSES = {"mu_positive": 1.0, "mu_negative": -1.0}
_LOSSES = ("chi_imag_positive", "chi_imag_negative")
_MU_RANGE, _KAPPA_RANGE, _LOSS_RANGE = (0.0, 20.0), (-20.0, 20.0), (0.0, 2.0)


@dataclass(frozen=True)
class Circular:
    """The permeability of one sense. `real` is that without loss, and `damped` the share that the loss adds to it.

    `dispersion` is ∂ln μ/∂ln f.
    """

    real: Tensor
    tangent: Tensor
    damped: Tensor = 0.0
    dispersion: Tensor = 0.0


class Pointwise:
    """The two senses at one field share μ and κ. With several fields, each result has a value for each."""

    def __init__(self, scope: Scope, loaded: Readings, lossy: bool) -> None:
        stated = loaded.nominal("field", 0.0).tolist()
        fields = list(dict.fromkeys(stated))
        self._rows = np.array([fields.index(field) for field in stated])
        for reading, field in zip(loaded, stated, strict=True):
            if len({other.choice("sense") for other, at in zip(loaded, stated, strict=True) if at == field}) < 2:
                remedy = 'Add the other at this field, or use material = "gilbert".'
                raise reading.error("sense", f"μ and κ need the frequencies of both senses. {remedy}")
        size = len(fields) if len(fields) > 1 else None
        if size:
            _name_fields(scope, fields, ferrite.written_unit(loaded))
        self.mu = scope.unknown("mu_real", _MU_RANGE, size=size, start=1.0)
        self.kappa = scope.unknown("kappa_real", _KAPPA_RANGE, size=size, start=0.0)
        scope.report("mu_real", self.mu, dim="bias")
        scope.report("kappa_real", self.kappa, dim="bias")
        self._losses = [as_float(0.0)] * 2
        if lossy:
            self._losses = [scope.unknown(name, _LOSS_RANGE, loss=True, size=size, start=0.0) for name in _LOSSES]
            positive, negative = self._losses
            scope.report("mu_imag", (positive + negative) / 2, dim="bias", loss="")
            scope.report("kappa_imag", (negative - positive) / 2, dim="bias")
            for name, loss in zip(_LOSSES, self._losses, strict=True):
                scope.report(name, loss, dim="bias", loss=name, detail=True)
        scope.assume(
            "μ and κ do not change with frequency between the two senses.",
            "no-dispersion",
            'For a saturated ferrite, read several fields and use `material = "gilbert"`.',
        )

    def at(self, frequency: Tensor) -> dict[str, Circular]:
        def by_reading(value: Tensor) -> Tensor:
            return (value * np.ones(self._rows.max() + 1))[self._rows]

        reals = [self.mu - sign * self.kappa for sign in SENSES.values()]
        parts = zip(SENSES, reals, self._losses, strict=True)
        return {sense: Circular(by_reading(real), by_reading(loss / real)) for sense, real, loss in parts}


class LineShape:
    """A saturated ferrite in the mean field inside the disc."""

    def __init__(self, scope: Scope, loaded: Readings, cavity_radius: float) -> None:
        frequency = loaded.nominal("frequency")
        self._ferrite = ferrite.saturated_ferrite(scope, frequency, ferrite.written_unit(loaded))
        if scope.has("demagnetising_factor"):
            axial, about = ferrite.axial_factor(scope), scope.nominal("demagnetising_factor")
        else:
            axial = physics.cylinder_factor(scope.input("thickness") / (2 * scope.input("sample_radius")))
            aspect = scope.nominal("thickness") / (2 * scope.nominal("sample_radius"))
            about = float(evaluate(physics.cylinder_factor(aspect)))
            scope.assume(
                "The field inside the disc is uniform. Its real spread may bias Ms and ΔH.",
                "uniform-field",
                "Give `demagnetising_factor` with an uncertainty that covers the spread.",
            )
        applied = loaded.input("field") * loaded.input("field_scale", 1.0)
        self._field = self._ferrite.internal_field(applied, axial)
        ferrite.warn_if_unsaturated(scope, self._ferrite, applied, axial)
        ferrite.state_assumptions(scope, self._ferrite, float(np.median(frequency)))
        starts = {"saturation": _rough_saturation(loaded, about, cavity_radius), "g_factor": 2.0}
        for name, start in (starts | {"damping": 3e-3, "linewidth": 2e3}).items():
            set_start(scope, name, start)
        scope.advise("Read both senses, with their Qs, at fields on both sides of the ferrite's resonance.")

    def at(self, frequency: Tensor) -> dict[str, Circular]:
        lossless, found = replace(self._ferrite, damping=0.0, fixed_linewidth=0.0), {}
        for sense, sign in SENSES.items():
            chi = lossless.susceptibility(frequency, self._field, sign).re
            lossy = self._ferrite.susceptibility(frequency, self._field, sign)
            slope = sign * physics.larmor_field(frequency, lossless.g_factor) * pt.sqr(chi) / lossless.saturation
            found[sense] = Circular(1 + chi, *(part / (1 + chi) for part in (-lossy.im, lossy.re - chi, slope)))
        return found


def _name_fields(scope: Scope, fields: list[float], unit: str) -> None:
    """So that each value of a result is known by its field."""
    scope.record("field", np.array(fields), "A/m", "bias", unit)
    names, prefix = scope.assembly.names, scope.source.prefix
    for result in ("mu_real", "kappa_real", "mu_imag", "kappa_imag", *_LOSSES):
        names.elements[prefix + result] = f"{prefix}fields"
    for number, field in enumerate(fields, 1):
        names.readings[f"{prefix}fields[{number}]"] = f"{field / conversion(unit, 'A/m')[0]:.6g} {unit}"


def _rough_saturation(loaded: Readings, axial: float, cavity_radius: float) -> float:
    """The Ms that best gives the frequencies' differences, by perturbation and with g = 2."""
    frequency, radius = loaded.nominal("frequency"), loaded.nominal("sample_radius") / cavity_radius
    x = guides.FIRST_ZERO_OF_J1 * radius
    across = radius**2 * (special.j0(x) ** 2 + special.j1(x) ** 2) / (2 * special.j0(guides.FIRST_ZERO_OF_J1) ** 2)
    filling = across * loaded.nominal("thickness") / loaded.nominal("height")
    saturation = np.geomspace(1e3, 2e6, 400)[:, None]
    field, larmor = loaded.nominal("field") - axial * saturation, physics.larmor_field(frequency, 2.0)
    positive, negative = saturation / (field - larmor), saturation / (field + larmor)
    chi = np.where([reading.choice("sense") == "positive" for reading in loaded], positive, negative)
    misfit = (np.log(frequency) + filling * chi / 2).std(axis=1)
    possible = (1 + np.minimum(positive, negative) > 2 * LEAST_MU).all(axis=1)
    return float(saturation[np.argmin(np.where(possible, misfit, np.inf)), 0])
