"""Fixtures that the field solver predicts. A method gives each reading's `Setting`, and observes the `Resonances`."""

from .dielectric import ANISOTROPY_KEYS, EPS_RANGE, axial_permittivity, below_empty, observe, permittivity, sample_loss
from .prediction import Resonances, resonate
from .setting import Setting, settings_for, sizes

__all__ = [
    "ANISOTROPY_KEYS",
    "EPS_RANGE",
    "Resonances",
    "Setting",
    "axial_permittivity",
    "below_empty",
    "observe",
    "permittivity",
    "resonate",
    "sample_loss",
    "settings_for",
    "sizes",
]
