"""An open resonator by Maxwell's equations in full, with no Gaussian beam.

The field is a sum of TE and TM Bessel waves, each of which is exact in the sheet, in the air and on the plane mirror or
the plane of symmetry. It resonates where some sum, with a beam on the axis, has no tangential E on the concave mirror.
"""

import numpy as np
from scipy import special

C = 299_792_458.0


def full_frequency(mirror_radius, spacing, thickness, eps, half_waves, concave_mirrors=1, *, near, waves=36):
    """The resonance within about 100 ppm of `near`."""
    length, sheet = spacing / concave_mirrors, thickness / concave_mirrors
    start = np.pi / 2 * (half_waves % 2) * (concave_mirrors - 1)
    rayleigh = np.sqrt((length - sheet) * (mirror_radius - length + sheet))
    waist = np.sqrt(rayleigh * C / (np.pi * near))
    spot = waist * np.hypot(1, length / rayleigh)
    across = (np.arange(waves) + 0.5) / waves * min(8.5 / waist, 0.97 * 2 * np.pi * near / C)
    rho = (np.arange(3 * waves)[:, None] + 0.5) / (3 * waves) * min(3.6 * spot, 0.8 * mirror_radius)
    slope, u = np.arcsin(rho / mirror_radius), rho * across
    above = length - sheet - mirror_radius * (1 - np.cos(slope))
    j1, over, prime = special.j1(u), special.j1(u) / u, special.j0(u) - special.j1(u) / u
    beam = np.tile(np.exp(-((across * waist) ** 2) / 4), 2)  # each wave's overlap with a beam, which sets the scale

    def leak(frequency):
        k = 2 * np.pi * frequency / C
        in_air, in_sheet = np.sqrt(k**2 - across**2), np.sqrt(eps * k**2 - across**2)
        x = in_sheet * sheet + start
        te, tm = (
            in_air * above + np.arctan2(ratio * np.sin(x), np.cos(x))
            for ratio in (in_air / in_sheet, in_sheet / (eps * in_air))
        )
        axial = -across / in_air * j1 * np.cos(tm)
        meridian = [over * np.sin(te) * np.cos(slope), prime * np.sin(tm) * np.cos(slope) - axial * np.sin(slope)]
        tangential = np.block([meridian, [prime * np.sin(te), over * np.sin(tm)]]) * np.sqrt(
            np.vstack([rho, rho]) / spot
        )
        # Weighting each wave by its energy keeps out huge sums that cancel on the mirror.
        _, sizes, sums = np.linalg.svd(
            np.vstack([tangential, np.diag(np.tile(1e-4 / np.sqrt(across * waist), 2))]), False
        )
        return 1 / np.sum((sums @ beam / sizes) ** 2)

    frequency = near
    for step in near * np.array([3e-6, 1e-6, 3e-7]):
        below, at, beyond = (leak(frequency + side * step) for side in (-1, 0, 1))
        frequency -= step * (beyond - below) / (2 * (beyond - 2 * at + below))
    return frequency
