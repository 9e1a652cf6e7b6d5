"""Mori's short and open readings inverted draw by draw, in bare NumPy. It shares no code with the package.

The shifts are inverted in closed form, and the energies are integrated by quadrature.
"""

import numpy as np

C = 299_792_458.0
PTFE = {
    "frequency": (9695e6, 5e6),
    "radius": (24.2e-3, 2e-5),
    "thickness": (9.2e-3, 1e-5),
    "skin_depth": (1.067e-6, 0.05 * 1.067e-6),
    "short": (10.97e-3, 2e-5),
    "open": (6.28e-3, 2e-5),
    "q_short": (13578.8, 0.05 * 13578.8),
    "q_open": (16214.8, 0.05 * 16214.8),
}
YIG = PTFE | {
    "thickness": (1.447e-3, 2e-6),
    "skin_depth": (1.065e-6, 0.05 * 1.065e-6),
    "short": (0.8606e-3, 2e-5),
    "open": (10.243e-3, 2e-5),
    "q_short": (7994.8, 0.05 * 7994.8),
    "q_open": (13934.0, 0.05 * 13934.0),
}
SHARP = PTFE | {"thickness": (9.2e-3, 9.2e-5), "short": (10.97e-3, 1e-7), "open": (6.28e-3, 1e-7)}
NODES, WEIGHTS = np.polynomial.legendre.leggauss(8)


def invert(stated, draws=20_000, seed=1):
    rng = np.random.default_rng(seed)
    x = {name: rng.normal(value, u, draws) for name, (value, u) in stated.items()}
    k0, kc, b = 2 * np.pi * x["frequency"] / C, 3.831705970207512 / x["radius"], x["thickness"]
    beta0 = np.sqrt(k0**2 - kc**2)
    short, open_ = np.tan(beta0 * (b + x["short"])), np.tan(beta0 * (b + x["open"]))
    tangent = np.sign(short) * np.sqrt(short * open_)
    beta = np.mod(np.arctan(tangent), np.pi) / b
    mu = short * beta / (beta0 * tangent)
    eps = (beta**2 + kc**2) / (k0**2 * mu)

    def losses(gap, shift):
        """p_e, p_m and 1/Q_wall, for E = sin β₀z in the gap."""
        e0, slope0 = np.sin(beta0 * gap), mu * beta0 * np.cos(beta0 * gap)
        z = b * (np.append(NODES, 1)[:, None] + 1) / 2
        e = e0 * np.cos(beta * z) + slope0 / beta * np.sin(beta * z)
        slope = slope0 * np.cos(beta * z) - e0 * beta * np.sin(beta * z)
        e2, slope2 = WEIGHTS @ e[:-1] ** 2 * b / 2, WEIGHTS @ slope[:-1] ** 2 * b / 2
        far, air = e[-1] ** 2 + (slope[-1] / (mu * beta0)) ** 2, 3 * np.pi / beta0 - shift - b - gap
        in_air = sum(a * (s / 2 - np.sin(2 * beta0 * s) / (4 * beta0)) for a, s in [(1, gap), (far, air)])
        energy = k0**2 * (eps * e2 + in_air)
        walls = beta0**2 * (1 + far) + 2 * kc**2 / x["radius"] * (in_air + e2 / mu**2)
        return k0**2 * eps * e2 / energy, (slope2 + kc**2 * e2) / mu / energy, x["skin_depth"] * walls / (2 * energy)

    (e1, m1, wall1), (e2, m2, wall2) = losses(0.0, x["short"]), losses(np.pi / (2 * beta0), x["open"])
    loss1, loss2, determinant = 1 / x["q_short"] - wall1, 1 / x["q_open"] - wall2, e1 * m2 - e2 * m1
    return {
        "eps_real": eps,
        "mu_real": mu,
        "tan_delta_e": (loss1 * m2 - loss2 * m1) / determinant,
        "tan_delta_m": (loss2 * e1 - loss1 * e2) / determinant,
    }
