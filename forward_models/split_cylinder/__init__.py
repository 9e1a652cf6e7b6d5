"""A sheet clamped between the flanged halves of a cylinder, in a TE01n mode with n odd."""

from .aperture import Aperture, aperture, truncation_error
from .matching import Resonance, closed_cylinder, resonance

__all__ = ["Aperture", "Resonance", "aperture", "closed_cylinder", "resonance", "truncation_error"]
