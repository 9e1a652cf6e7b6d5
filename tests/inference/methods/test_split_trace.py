"""Linear excitation of the three-phase resonator, on traces from its two linear modes and the Polder tensor."""

from math import pi

import numpy as np
import pytest
from fixture_files import assert_recovers, assert_refused, quickly

from cavitybayes.datasets import InputError, Measurement
from cavitybayes.inference import NoTrustworthyResult, build_model, infer
from cavitybayes.inference.methods import three_phase_coax

OE = 1000 / (4 * pi)
EMPTY, Q_EMPTY, FILLING = 1178e6, 2100, 2.6e-4
INPUTS = {"filling_factor": "2.6e-4 ± 1 %", "frequency_empty": "1178.000(2) MHz", "q_empty": "2100 ± 0.5 %"}


def trace(field, rng, form=lambda s: s, saturation=600.0, noise=2e-5):
    """Between two antennas 120° apart, behind 12 ns of cable. In oersteds, 4πMs is 600, and g is 2 and α 0.14."""
    f = np.linspace(1166e6, 1190e6, 801)
    larmor = f / 2.799249e6
    stiffness = field + 0.14j * larmor
    chi, kappa = (saturation * part / (stiffness**2 - larmor**2) for part in (stiffness, -larmor))
    own = f / EMPTY - 1 - 0.5j / Q_EMPTY + FILLING * chi
    matrix = np.moveaxis(np.array([[own, -1j * FILLING * kappa], [1j * FILLING * kappa, own]]), -1, 0)
    driven = np.linalg.solve(matrix, np.broadcast_to([[1.0], [0.0]], (len(f), 2, 1)))[..., 0]
    s = (5e-6 * driven @ [-0.5, 3**0.5 / 2] + 2e-4) * np.exp(-2j * pi * f * 12e-9)
    s = form(s + rng.normal(0, noise, (len(f), 2)) @ [1, 1j])
    parts = {"real": s.real, "imag": s.imag} if np.iscomplexobj(s) else {"magnitude": s}
    sweep = {"frequency": f.tolist(), "frequency_unit": "Hz"} | {key: part.tolist() for key, part in parts.items()}
    return {"field": f"{field} Oe", "sense": "both", "sweep": sweep}


def measurement(*readings, **setup):
    return Measurement(method="three-phase-coax", setup=setup, inputs=INPUTS, readings=list(readings))


@pytest.mark.parametrize("form", [lambda s: s, np.conj, abs], ids=["complex", "conjugate", "magnitude"])
def test_split_traces_give_back_the_ferrite(form):
    rng = np.random.default_rng(0)
    result = quickly(measurement(*(trace(field, rng, form) for field in (300, 380, 460, 600))))
    assert_recovers(result, within=3, saturation=600 * OE, damping=0.14, g_factor=2)
    assert result.quantities["damping"].sd < 0.003 and not result.warnings
    assert result.data["constant_data"]["sense"].values.tolist() == [1] * 4 + [-1] * 4


def test_the_fits_errors_are_as_large_as_it_says():
    def read(rng, noise):
        readings = three_phase_coax.reduce(measurement(trace(340, rng, noise=noise))).readings
        stated = [reading[key] for reading in readings for key in ("frequency", "q_unloaded")]
        return np.array([[float(item[part].split()[0]) for item in stated] for part in ("value", "u")])

    rng = np.random.default_rng(1)
    true = read(rng, 1e-8)[0]
    scores = [(value - true) / u for value, u in (read(rng, 5e-5) for _ in range(12))]
    assert 0.7 < np.sqrt(np.mean(np.square(scores))) < 1.3


def test_the_setup_may_give_the_sense_of_every_trace():
    reading = {key: value for key, value in trace(400, np.random.default_rng(0)).items() if key != "sense"}
    result = quickly(measurement(reading, sense="both", material="pointwise"))
    assert len(result.quantities["chi_eff_imag"].median) == 2 and not result.warnings


def test_a_series_whose_rows_hold_both_senses_is_refused_in_words():
    both = measurement(trace(400, np.random.default_rng(0)), material="pointwise")
    with pytest.raises(InputError, match="no result has one value for each row"):
        infer(both.replace(series={"by": "field"}), draws=400)


def test_one_resonance_is_refused():
    with pytest.raises(NoTrustworthyResult, match=r"readings\[1\].sweep: the trace does not show two resonances"):
        build_model(measurement(trace(400, np.random.default_rng(0), saturation=0.0)))


def test_bad_input():
    reading = trace(400, np.random.default_rng(0))
    assert_refused(measurement({"field": "400 Oe", "sense": "both"}), "sweep: this key is missing")
    assert_refused(measurement(reading | {"shift": "1(1) kHz"}), "Remove shift")
    narrow = reading["sweep"] | {"window": ["1177.9 MHz", "1178.1 MHz"]}
    assert_refused(measurement(reading | {"sweep": narrow}), "40 points or more")
