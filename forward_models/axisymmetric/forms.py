"""The weak forms. Each family is a real symmetric K·x = k²·M·x, in which K and M integrate squares with r dr dz.

M sums material × field², and K sums curl² / material. The field is E, except that it is H for TM.

A term is named by its shapes in r and in z: N is continuous, D is its slope, and L is discontinuous and one degree
lower. The component round the axis is NN; the other two are the edge elements LN and NL.
"""

from dataclasses import dataclass

import numpy as np

from ..graph import Array
from .body import Mode

Terms = dict[str, Array | float]


@dataclass(frozen=True)
class Component:
    """A sum of shapes times factors, and the property of the material that it sees."""

    material: str
    is_curl: bool
    terms: Terms


def components(mode: Mode, r: Array) -> list[Component]:
    """The field's components and then its curl's, at the radii `r`. The curl's last is along the axis."""
    axial_curl: Terms = {"DN": 1.0, "NN": 1 / np.maximum(r, 1e-100)}
    if mode.family != "hybrid":
        seen = ("eps", "mu_positive", "mu_axial") if mode.family == "TE" else ("mu_positive", "eps", "eps_axial")
        return [
            Component(seen[0], False, {"NN": 1.0}),
            Component(seen[1], True, {"ND": -1.0}),
            Component(seen[2], True, axial_curl),
        ]
    field: tuple[Terms, Terms]
    curl: tuple[Terms, Terms, Terms]
    if m := mode.order:
        # With E_φ = −j·e and m·(E_r, E_z) = ∇(r·e) + r·w, no 1/r is left, and w = 0 is exactly the static fields.
        field = {"NN": 1 / m, "DN": r / m, "LN": r / m}, {"ND": r / m, "NL": r / m}
        curl = {"NL": 1.0}, {"LD": r / m, "NL": -1 / m, "DL": -r / m}, {"LN": -1.0}
    else:
        field = {"LN": 1.0}, {"NL": 1.0}
        curl = {"ND": -1.0}, {"LD": 1.0, "DL": -1.0}, axial_curl
    return [
        Component("eps", False, {"NN": 1.0}),
        Component("eps", False, field[0]),
        Component("eps_axial", False, field[1]),
        Component("mu_positive", True, _circular(curl[0], curl[1], -1)),
        Component("mu_negative", True, _circular(curl[0], curl[1], +1)),
        Component("mu_axial", True, curl[2]),
    ]


def _circular(radial: Terms, around: Terms, sign: int) -> Terms:
    """The part of a transverse field that turns one way. The Polder tensor is diagonal in these."""
    return {name: (radial.get(name, 0.0) + sign * around.get(name, 0.0)) / 2**0.5 for name in radial | around}
