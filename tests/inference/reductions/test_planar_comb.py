import numpy as np
import planar_circuits as circuits
import pytest

from cavitybayes.datasets import InputError
from cavitybayes.datasets.sweeps import Sweep
from cavitybayes.inference.reductions.frequency.comb import comb_of, peaks_of


def numbered(frequency, s, length, eps=(1, 100), are_dips=False):
    peaks = peaks_of(Sweep(frequency, s), are_dips)
    return comb_of(peaks, frequency[[0, -1]], lambda f, e: 2 * length * f * np.sqrt(e) / 299792458, eps)


@pytest.mark.parametrize("seed", range(25))
def test_random_sweeps_are_numbered_rightly(seed):
    """Up to 40 harmonics of dispersive laminates, the lowest often lost in the noise, with a peak that is none."""
    rng = np.random.default_rng(seed)
    length, eps, tangent = rng.uniform(0.03, 0.2), rng.uniform(2, 11), np.exp(rng.uniform(*np.log([2e-3, 0.02])))
    step, last = 299792458 / (2 * length * eps**0.5), rng.integers(5, 15 if tangent > 0.01 else 40)
    frequency = step * np.linspace(rng.uniform(0.1, 2.5), last + 0.5, 20001)
    s = circuits.strip(frequency, length, eps, tangent)
    s += abs(s).max() / 5 / (1 + 600j * (frequency / (3.5 * step) - 1))
    comb = numbered(frequency, circuits.noisy(frequency, s, abs(s).max() / 200, seed)["s"], length)
    assert set(range(last // 2 + 1, last + 1)) <= set(comb.teeth)
    assert all(abs(peak.frequency / step - number) < 0.4 for number, peak in comb.teeth.items())


def test_noise_has_no_peaks():
    frequency = np.linspace(1e9, 2e9, 20001)
    noise = circuits.noisy(frequency, 0 * frequency)["s"]
    assert peaks_of(Sweep(frequency, noise), False) == peaks_of(Sweep(frequency, noise + 1e-4), True) == []


def test_dips():
    frequency = np.linspace(1e9, 7e9, 4001)
    assert list(numbered(frequency, 1 - 10 * abs(circuits.strip(frequency, 0.05)), 0.05, are_dips=True).teeth) == [
        1,
        2,
        3,
        4,
    ]


def test_one_peak_needs_a_range():
    frequency = np.linspace(3e9, 3.4e9, 401)
    with pytest.raises(InputError, match=r"several ways, with ε′ near 3\.5, 7\.9"):
        numbered(frequency, circuits.strip(frequency, 0.05), 0.05)
    assert list(numbered(frequency, circuits.strip(frequency, 0.05), 0.05, (3, 5)).teeth) == [2]
