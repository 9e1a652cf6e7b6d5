"""Solutions of printed lines that share no formula with the forward models."""

import numpy as np
from scipy import constants, optimize, special


def stripline_capacitance(width, spacing, thickness, panels=60):
    """Per length and over ε, by charges on the strip's surface and the Green's function of two planes."""
    graded = (1 - np.cos(np.linspace(0, np.pi, panels + 1))) / 2
    corners = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j, -1 - 1j])
    corners = corners.real * width / 2 + 1j * (corners.imag * thickness + spacing) / 2
    ends = corners[:-1, None] + np.diff(corners)[:, None] * graded
    start, stop = ends[:, :-1].ravel(), ends[:, 1:].ravel()
    middle, size = (start + stop) / 2, abs(stop - start)
    near, far = ((middle[:, None] - end) * size / (stop - start) for end in (start, stop))
    direct = (near * np.log(near + 1e-30j) - far * np.log(far + 1e-30j)).real / size - 1
    apart, mirrored = middle[:, None] - middle + 1e-30, middle[:, None] - middle.conj()
    images = np.log(abs(np.sinh(np.pi * mirrored / (2 * spacing)) * apart / np.sinh(np.pi * apart / (2 * spacing))))
    return np.linalg.solve((images - direct) / (2 * np.pi), np.ones(len(size))).sum()


def open_ring(radius, width, height, eps, order, near):
    """Frequency and radiation's 1/Q of a thin, perfect ring on an endless grounded slab, by the full wave equations.

    Its currents are expanded across the strip, and their reaction is summed over cylindrical waves.
    """
    angle = (np.arange(64) + 0.5) * np.pi / 64
    rho = radius + width / 2 * np.cos(angle)
    along = np.cos(np.arange(4)[:, None] * angle) * rho
    across = np.sin(np.arange(1, 4)[:, None] * angle) * np.sin(angle) * rho

    def spectra(k):
        below, above = (special.jv(order + step, np.outer(rho, k)) for step in (-1, 1))
        slope, ratio = below - above, below + above
        return np.vstack([along @ ratio, across @ slope]), np.vstack([along @ slope, across @ ratio])

    # The path arches over the surface wave's pole. Beyond its end, the rest is as much as its last half.
    turn, last = 2 * np.pi * near / constants.c * (eps**0.5 + 1), 80 / width
    nodes, weights = np.polynomial.legendre.leggauss(120)
    arch = turn * (nodes + 1) / 2 + 0.4j / radius * (1 - nodes**2)
    edges = np.linspace(turn, last, 2 * int(last * radius / 8) + 1)
    fine, parts = np.polynomial.legendre.leggauss(6)
    tail = (edges[:-1, None] + np.diff(edges)[:, None] * (fine + 1) / 2).ravel()
    steps = np.outer(np.diff(edges) / 2, parts).ravel() * np.where(tail > last / 2, 2, 1)
    k, dk = np.r_[arch, tail], np.r_[weights * (turn / 2 - 0.8j / radius * nodes), steps]
    tm, te = (np.hstack(pair) for pair in zip(spectra(arch), spectra(tail), strict=True))

    def impedance(frequency):
        k0 = 2 * np.pi * frequency / constants.c
        air, slab = np.sqrt(k**2 - k0**2), np.sqrt(k**2 - eps * k0**2)
        of_tm = 1 / (1j * k0 * (1 / air + eps / (slab * np.tanh(slab * height))))
        of_te = 1j * k0 / (air + slab / np.tanh(slab * height))
        return 1 / np.linalg.inv((tm * of_tm * k * dk) @ tm.T + (te * of_te * k * dk) @ te.T)[0, 0]

    frequency = optimize.newton(lambda f: impedance(f).imag, near, x1=1.001 * near, tol=1.0)
    slope = (impedance(frequency * 1.0001) - impedance(frequency * 0.9999)) / 2e-4
    shift = -impedance(frequency) / slope
    return frequency * (1 + shift.real), 2 * shift.imag
