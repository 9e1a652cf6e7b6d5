import numpy as np
import pytest
from scipy import special

from cavitybayes.forward_models import evaluate, fmr_sweep
from cavitybayes.forward_models.ferrite import Ferrite, larmor_field, resonance_field
from support import assert_gradients_match

FIELDS = np.linspace(-100, 100, 41)


def number(value):
    return evaluate(value.re) + 1j * evaluate(value.im)


def test_the_line_is_the_resonant_susceptibility():
    centre, sample = larmor_field(1e10, 2.0), Ferrite(1e5, fixed_linewidth=20.0)
    chi = number(sample.susceptibility(1e10, centre + FIELDS))
    np.testing.assert_allclose(
        number(fmr_sweep.lorentzian(centre + FIELDS, centre, 20.0)), chi / abs(chi).max(), rtol=1e-9
    )


def test_the_derivative_peaks_are_the_linewidth_over_root_three_apart():
    fields = np.linspace(-20, 20, 40_001)
    signal = fmr_sweep.lock_in(fields, 0.0, 20.0).im
    assert fields[signal.argmax()] - fields[signal.argmin()] == pytest.approx(20 * fmr_sweep.PEAK_TO_PEAK, abs=2e-3)


@pytest.mark.parametrize("modulation", [0.01, 5.0, 30.0])
def test_the_lock_in_signal_is_the_first_harmonic(modulation):
    swing = np.cos(np.linspace(0, 2 * np.pi, 400, endpoint=False))[:, None]
    harmonic = 2 * (swing * number(fmr_sweep.lorentzian(FIELDS + modulation * swing, 3.0, 20.0))).mean(axis=0)
    np.testing.assert_allclose(
        number(fmr_sweep.lock_in(FIELDS, 3.0, 20.0, modulation)), harmonic * 10 / modulation, rtol=1e-8
    )


def test_a_small_modulation_gives_the_derivative():
    small, none = (number(fmr_sweep.lock_in(FIELDS, 3.0, 20.0, modulation)) for modulation in (1e-3, None))
    np.testing.assert_allclose(small, none, rtol=1e-7)


@pytest.mark.parametrize("share", [0.0, 0.05, 0.5, 1.0])
def test_the_voigt_line_is_faddeevas_function_and_has_the_stated_widths(share):
    own, spread = fmr_sweep.voigt_widths(20.0, share)
    reach, fields = spread / (2 * np.sqrt(np.log(2))), np.linspace(-100, 100, 40_001)
    exact = -10j * np.sqrt(np.pi) / reach * special.wofz((fields + 0.5j * own) / reach)
    line = fmr_sweep.line(fields, 0.0, 20.0, False, gaussian_share=share)
    np.testing.assert_allclose(line.re + 1j * line.im, exact, atol=1e-5)
    assert np.interp(10, fields, exact.imag) / exact.imag.min() == pytest.approx(0.5, abs=3e-4)
    extreme = fields[np.gradient(exact.imag).argmax()]
    assert 2 * extreme == pytest.approx(20 * fmr_sweep.peak_to_peak(share), abs=0.02)


def test_the_first_harmonic_of_a_voigt_line():
    swing = np.cos(np.linspace(0, 2 * np.pi, 400, endpoint=False))[:, None]
    harmonic = 2 * (swing * number(fmr_sweep.line(FIELDS + 15 * swing, 3.0, 20.0, False, None, 0.6))).mean(axis=0)
    np.testing.assert_allclose(number(fmr_sweep.line(FIELDS, 3.0, 20.0, True, 15.0, 0.6)), harmonic / 1.5, atol=1e-9)


def test_gradients():
    def signal(magnetisation, g_factor, damping, modulation, share):
        sample = Ferrite(magnetisation, g_factor, damping)
        centre = resonance_field(sample, 1e10, fmr_sweep.GEOMETRIES["film-in-plane"])
        return fmr_sweep.line(8.4e4, centre, sample.linewidth(1e10), True, modulation, share).im

    assert_gradients_match(signal, magnetisation=8e5, g_factor=2.1, damping=0.007, modulation=500.0, share=0.3)
