import pytest

from cavitybayes.datasets import InputError, Measurement, loads, template
from cavitybayes.inference import infer
from cavitybayes.inference.job.lookup import method_named, method_names
from support import assert_covers


def resonator(*readings, **inputs):
    """Its one loss is 1/Q_unloaded."""
    inputs = {"filling": {"loss": 1}, "q_wall": 1e30, **inputs}
    return Measurement(method="loss-partition", inputs=inputs, readings=list(readings))


@pytest.mark.parametrize(
    ("coupling", "ratio"),
    [
        ({"coupling": 0}, 1),
        ({"coupling": 0.6, "coupling_out": 0.2}, 1.8),
        ({"transmission": "-40 dB"}, 1 / 0.99),
        ({"vswr": 2, "coupled": "under"}, 1.5),
        ({"vswr": 2, "coupled": "over"}, 3),
        ({"reflection": "-9.542425 dB", "coupled": "over"}, 3),
        ({"vswr": 2, "transmission": "-8.293038 dB", "coupled": "under"}, 1.8),  # couplings 0.6 and 0.2
        ({"vswr": 2, "transmission": "-8.293038 dB", "coupled": "over"}, 3.6),  # couplings 2.4 and 0.2
        ({"transmission": "-3.0103 dB", "coupled": "critical"}, 4),
    ],
)
def test_each_way_of_stating_the_coupling(coupling, ratio):
    result = infer(resonator({"q_loaded": "1000.000(1)", **coupling}), draws=400)
    assert 1 / result.signed["loss"].median == pytest.approx(1000 * ratio, rel=1e-5)
    assert not result.warnings


def test_the_couplings_uncertainty_reaches_the_result_and_its_budget():
    result = infer(resonator({"q_loaded": "1000(1)", "transmission": "-6.0206 ± 0.1 dB"}))
    loss = result.signed["loss"]
    assert loss.sd / loss.median == pytest.approx((0.011513**2 + 0.001**2) ** 0.5, rel=0.04)
    assert result.budget["loss"][0].input == "readings[1].transmission"


def test_both_kinds_of_q_mix_and_a_readings_own_coupling_replaces_the_shared_one():
    readings = [{"q_unloaded": "2000(1)"}, {"q_loaded": "1000(1)"}, {"q_loaded": "1980(1)", "transmission": "-40 dB"}]
    result = infer(resonator(*readings, coupling=1), draws=400)
    assert 1 / result.signed["loss"].median == pytest.approx(2000, abs=0.2)
    assert not result.warnings


def test_intervals_cover():
    measurement = resonator({"q_loaded": "1000 ± 1 %", "vswr": "2.00(5)", "coupled": "over"})
    assert_covers(measurement, {"loss": 3e-4})


def test_every_method_that_reads_an_unloaded_q_reads_a_loaded_one():
    readers = [method_named(name).keys for name in method_names() if "q_unloaded" in method_named(name).keys]
    assert len(readers) >= 3
    for keys in readers:
        assert "q_loaded" in keys
        assert {"transmission", "vswr"} <= keys.keys() or "q_external" in keys


def test_a_cavity_method_gives_the_same_loss_from_loaded_qs():
    unloaded = loads(template("layered-cavity"))
    readings = [
        {**{k: v for k, v in reading.items() if k != "q_unloaded"}, "q_loaded": f"{q / 1.25} ± 2 %", "coupling": 0.25}
        for reading, q in zip(unloaded.readings, (13308, 26256), strict=True)
    ]
    a, b = (infer(m.replace(claims=[]), draws=1000).signed for m in (unloaded, unloaded.replace(readings=readings)))
    assert b["tan_delta_e"].median == pytest.approx(a["tan_delta_e"].median, abs=0.15 * a["tan_delta_e"].sd)
    assert b["tan_delta_e"].sd == pytest.approx(a["tan_delta_e"].sd, rel=0.1)


@pytest.mark.parametrize(
    ("reading", "message"),
    [
        ({}, "needs its coupling"),
        ({"q_unloaded": "1100(1)", "coupling": 0.1}, "Keep one of the two"),
        ({"vswr": 2}, "coupled: this key is missing"),
        ({"vswr": 0.5, "coupled": "under"}, "at least 1"),
        ({"vswr": 2, "coupled": "critical"}, "'under' or 'over'"),
        ({"transmission": "30 dB"}, "as -20 dB"),
        ({"transmission": "0 dB"}, "no passive cavity"),
        ({"reflection": "0 dB", "coupled": "under"}, "no passive cavity"),
        ({"transmission": "-3 dB", "coupled": "over"}, "never overcoupled"),
        ({"transmission": "-1 dB", "vswr": 3, "coupled": "under"}, "no passive cavity"),
        ({"transmission": "-30 dB", "coupling": 0.1}, "Keep one"),
        ({"vswr": 2, "reflection": "-9.5 dB", "coupled": "under"}, "same fact"),
        ({"coupling_out": 0.1}, "coupling: this key is missing"),
    ],
)
def test_bad_couplings_are_named(reading, message):
    with pytest.raises(InputError, match=message):
        infer(resonator({"q_loaded": "1000(1)", **reading}))
