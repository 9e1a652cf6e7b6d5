"""An axially biased ferrite disc on the floor of a cavity, which splits the TM110 mode into its two rotations."""

from dataclasses import replace
from math import sqrt

import numpy as np
import pytensor.tensor as pt

from ....forward_models import guides
from ....forward_models.axisymmetric import Mode
from ....forward_models.axisymmetric.fixtures import FERRITE_DISC
from ....forward_models.graph import Tensor, as_float
from ...model import Key, Scope, Section
from ..shared import assumptions, ferrite, fixture, solved, walls
from ..shared.q_readings import has_q
from .permeability import SENSES, Circular, LineShape, Pointwise

name = "ferrite-disc"
summary = "μ and κ of a biased ferrite disc, or its Ms, g and ΔH, from the splitting of a TM110 mode"
keys = {
    "radius": Key("the cavity's radius", "m"),
    "height": Key("the cavity's height", "m"),
    "sample_radius": Key("the disc's radius", "m"),
    "thickness": Key("the disc's thickness", "m"),
    "sample_eps": Key("the ferrite's ε′"),
    "sample_tan_delta": Key("the ferrite's dielectric loss tangent", sign="nonnegative"),
    "mu_axial": Key("the ferrite's μ′ along the bias", label="axial μ′"),
    "field": Key("the applied bias field", "A/m", "nonnegative"),
    "sense": Key("the rotation about the bias", choices=("positive", "negative")),
    **{
        key: spec
        for key, spec in ferrite.FERRITE_KEYS.items()
        if key not in ("shape", "sample_diameter", "sample_length")
    },
    **fixture.SAMPLE_KEYS,
    **fixture.FIXTURE_KEYS,
    **walls.CONDUCTIVITY_KEYS,
}
default_coupling = "transmission"

_LOOSE = dict.fromkeys(SENSES, 0.03)
_HIGH_LOSS = 0.1


def bind(scope: Scope) -> None:
    readings = fixture.resonances(scope)
    loaded, empty = fixture.loaded(readings), fixture.holding(readings, "empty")
    lossy = any(map(has_q, loaded))
    radius, about = fixture.radius(scope, empty, _radius_from)
    material = Pointwise(scope, loaded, lossy) if ferrite.is_pointwise(scope) else LineShape(scope, loaded, about)
    dielectric_loss = _dielectric_loss(scope) if lossy else 0.0
    rows = np.array(loaded.positions)

    def setting_of(reading: Section, mu: dict[str, Circular]) -> solved.Setting:
        values, tangents, order = solved.sizes(reading, "height", radius=radius), {}, 1
        if reading in loaded:
            row, order = loaded.sections.index(reading), 1 if reading.choice("sense") == "positive" else -1
            values |= solved.sizes(reading, "sample_radius", "thickness", expansion="sample_expansion")
            values |= {"sample_eps": reading.input("sample_eps"), "mu_axial": reading.input("mu_axial", 1.0)}
            values |= {sense: mu[sense].real[row] for sense in SENSES}
            tangents = {"sample": dielectric_loss} | {sense: mu[sense].tangent[row] for sense in SENSES}
        return solved.Setting(reading, FERRITE_DISC, Mode("hybrid", order, polarisation="axial"), values, tangents)

    def resonances(frequency: Tensor) -> solved.Resonances:
        """With μ taken at a trial frequency, which one Newton step then makes agree with the resonance."""
        mu = material.at(frequency[rows])
        found = solved.resonate(scope, solved.settings_for(readings, lambda r: setting_of(r, mu)), _LOOSE, lossy)

        def weighted(part: str) -> Tensor:
            total = sum(found.filling[sense][rows] * getattr(mu[sense], part) for sense in SENSES) / 2
            return fixture.in_order((loaded, total), (empty, np.zeros(len(empty))))

        stored = 1 + weighted("dispersion")  # a dispersive μ stores more energy, which also dilutes every loss
        return replace(
            found,
            frequency=frequency * pt.exp((pt.log(found.frequency / frequency) - weighted("damped")) / stored),
            wall_loss_per_skin_depth=found.wall_loss_per_skin_depth / stored,
            filling={loss: filling / stored for loss, filling in found.filling.items()},
        )

    found = resonances(as_float(readings.nominal("frequency")))
    if scope.assembly.simulates and isinstance(material, LineShape):  # the stated frequencies may be another ferrite's
        found = resonances(resonances(found.frequency).frequency)
    solved.observe(scope, readings, found, lossy)
    holds_sample = np.array([reading in loaded for reading in readings])
    scope.report("filling_m", sum(found.filling[sense] for sense in SENSES) * holds_sample, detail=True)
    for sense in SENSES:
        solved.sample_loss(
            scope, found.tangent(sense), _HIGH_LOSS, "Drop the fields nearest to the ferrite's resonance."
        )
    if isinstance(material, Pointwise):
        leverage = 2 / pt.max(sum(found.filling[sense][rows] for sense in SENSES))
        assumptions.same_temperature(scope, material.mu.max(), leverage)


def _radius_from(empty: Section) -> float:
    wavenumber = guides.wavenumber(empty.nominal("frequency")) * sqrt(empty.nominal("eps_air", 1.0))
    return float(guides.FIRST_ZERO_OF_J1 / wavenumber)


def _dielectric_loss(scope: Scope) -> Tensor:
    return scope.input("sample_tan_delta") if scope.has("sample_tan_delta") else fixture.ferrite_loss_tangent(scope)
