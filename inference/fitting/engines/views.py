"""The signed and the physical posterior of one model, by the chosen engine."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from . import importance, nuts, tempering
from .modes import Mode
from .sample import Sample
from .search import Landscape, explore
from .target import Target

Engine = Literal["auto", "importance", "tempering", "nuts"]


@dataclass(frozen=True)
class View:
    target: Target
    landscape: Landscape
    sample: Sample
    fell_back: bool = False

    @property
    def mode(self) -> Mode:
        return self.landscape.modes[0]


def sample_views(
    target: Target, landscape: Landscape, engine: Engine, draws: int, rng: np.random.Generator
) -> tuple[View, View]:
    """The signed view and the physical one, which reuses its draws if few of them have a negative loss."""
    signed, weighted = _sample(target, landscape, engine, draws, rng)
    physical = target.physical()
    if np.isfinite(physical.log_density(signed.sample.points)).all():
        return signed, replace(signed, target=physical, sample=_renormalised(signed.sample, target, physical))
    if weighted is not None and (kept := weighted.within(physical)).effective > draws:
        sample = _renormalised(importance.resample(kept, draws, rng), target, physical)
        if sample.ok and (physical.clip(signed.mode.point[:, None]) == signed.mode.point[:, None]).all():
            return signed, View(physical, landscape, sample)
    narrowed = replace(explore(physical, rng, landscape.every_peak), complete=landscape.complete)
    return signed, _sample(physical, narrowed, engine, draws, rng)[0]


def _sample(
    target: Target, landscape: Landscape, engine: Engine, draws: int, rng: np.random.Generator
) -> tuple[View, importance.Weighted | None]:
    if engine == "nuts":
        return View(target, landscape, nuts.sample(target, landscape.modes, draws, rng)), None
    weighted = importance.weigh(target, landscape.modes, draws, rng, persist=engine == "importance")
    sample = importance.resample(weighted, draws, rng)
    hopeless = not landscape.complete or not np.isfinite(sample.log_evidence)
    if engine == "importance" or hopeless or (sample.ok and engine == "auto"):
        return View(target, landscape, sample), weighted
    return View(target, landscape, tempering.sample(target, weighted, draws, rng), engine == "auto"), None


def _renormalised(sample: Sample, wide: Target, narrow: Target) -> Sample:
    """A narrower range raises the prior density, and the evidence with it."""
    gain = np.log(wide.prior_sd / narrow.prior_sd).sum()
    return replace(sample, log_evidence=sample.log_evidence + float(gain))
