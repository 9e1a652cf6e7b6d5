"""How far real materials go beyond the methods' default ranges, by the name of the result."""

_EXTREMES = {
    "eps_real": (1.0, 2e4),
    "eps_imag": (0.0, 2e4),
    "mu_real": (0.01, 1e3),
    "mu_imag": (0.0, 1e3),
    "tube_eps_real": (1.0, 100.0),
    "g_factor": (0.5, 10.0),
    "conductivity": (1e2, 1e16),  # a superconductor's, as its surface resistance implies
}
_MOST_LOSS = 1.0


def physical_range(name: str, default: tuple[float, float], is_loss: bool) -> tuple[float, float]:
    """The default range, widened to all that is physical. One that admits negative values reaches ten times as low."""
    low, high = _EXTREMES.get(name, (0.0, _MOST_LOSS) if is_loss else default)
    return min(low, default[0] * (10 if default[0] < 0 and name in _EXTREMES else 1)), max(high, default[1])
