"""Measurements made of a notebook's own objects."""

import numpy as np
import pandas as pd
import pint
import pytest
import skrf

from cavitybayes.datasets import InputError, Measurement, dumps, load, loads
from cavitybayes.datasets.quantity import parse_quantity
from cavitybayes.datasets.sweeps import parse_sweeps, read_sweep
from cavitybayes.inference import infer, load_result, save

UNITS = pint.UnitRegistry()
UNITS.define("step = 2.5 um")
UNITS.formatter.default_format = "~L"
Q = UNITS.Quantity


def through_a_file(**contents):
    measurement = Measurement(**{"method": "layered-cavity"} | contents)
    assert loads(dumps(measurement)) == measurement
    return measurement


@pytest.mark.parametrize(
    ("given", "unit", "value", "u"),
    [
        (Q(24.2, "mm"), "m", 0.0242, 0),
        (pint.Quantity(np.float32(0.5), "inch"), "m", 0.0127, 0),
        ((Q(24.2, "mm"), Q(8, "step")), "m", 0.0242, 2e-5),
        (("24.2 mm", "20 um"), "m", 0.0242, 2e-5),
        ((Q(9.7, "GHz"), Q(2, "ppm")), "Hz", 9.7e9, 19.4e3),
        ((Q(9.7, "GHz"), Q(2, "mHz")), "Hz", 9.7e9, 2e-3),
        ((13578, 50), "", 13578, 50),
        ((np.float64(5.0), 1.5e-5), "", 5, 1.5e-5),
        ((2000, Q(5, "percent")), "", 2000, 100),
        ((Q(30, "degC"), Q(0.5, "delta_degC")), "K", 303.15, 0.5),
        (Q(4 * np.pi, "kOe"), "A/m", 1e6, 0),
        (Q(4 * np.pi, "gauss"), "A/m", 1e3, 0),
        (Q(20, "mil"), "m", 0.508e-3, 0),
        (Q(20, "thou"), "m", 0.508e-3, 0),
        (Q(58, "MS/m"), "S/m", 5.8e7, 0),
        (Q(17e-6, "1/K"), "1/K", 17e-6, 0),
        (Q(3, "mm**3"), "m^3", 3e-9, 0),
        (Q(5, "mohm"), "ohm", 5e-3, 0),
        (Q(-3, "dB"), "dB", -3, 0),
        (Q(2.05, ""), "", 2.05, 0),
        ({"repeats": Q([1, 3], "mm")}, "m", 2e-3, 1e-3),
        ({"repeats": (1, 3)}, "", 2, 1),
        ({"value": Q(1, "mm"), "expanded": Q(4, "um"), "k": 2}, "m", 1e-3, 2e-6),
    ],
    ids=lambda value: "",
)
def test_pint_quantities_and_pairs_keep_their_value(given, unit, value, u):
    quantity = parse_quantity(through_a_file(inputs={"x": given}).inputs["x"], unit)
    assert (quantity.value, quantity.u) == pytest.approx((value, u), rel=1e-9)


def test_ranges_windows_and_lists_stay_lists():
    sweep = {"file": ("1.s2p", "2.s2p"), "window": (Q(9, "GHz"), "10 GHz")}
    measurement = through_a_file(
        unknowns={"eps_real": (1.5, 3), "linewidth": {"between": Q([1, 9], "Oe")}},
        truth={"chi_real": (1, 2)},
        inputs={"thickness": ["9.19 mm", "9.21 mm"]},
        readings=({"sweep": sweep}, {"fields": Q([1.0, 2.0], "mT"), "signal": (3, 4)}),
    )
    assert measurement.unknowns == {"eps_real": [1.5, 3], "linewidth": {"between": ["1 Oe", "9 Oe"]}}
    assert measurement.truth == {"chi_real": [1, 2]}
    assert measurement.readings == [
        {"sweep": {"file": ["1.s2p", "2.s2p"], "window": ["9 GHz", "10 GHz"]}},
        {"fields": [1, 2], "field_unit": "mT", "signal": [3, 4]},
    ]
    with pytest.raises(InputError, match="repeats"):
        parse_quantity(measurement.inputs["thickness"], "m")


def test_the_two_values_of_a_series_for_two_sweeps_stay_two():
    readings = [{"sweep": ["1.s2p", "2.s2p"], "temperature": (Q(4, "K"), Q(5, "K"))}]
    assert through_a_file(series={"by": "temperature"}, readings=readings).readings[0]["temperature"] == ["4 K", "5 K"]


@pytest.mark.parametrize("given", [(5e-3, Q(1, "um")), (Q(5, "mm"), 0.001), Q(1j, "ohm")])
def test_a_doubtful_object_is_refused_with_its_key(given):
    with pytest.raises(InputError, match=r"readings\[1\]\.shift: "):
        Measurement(method="layered-cavity", readings=[{"shift": given}])


def test_a_sweep_may_be_of_pint_arrays_or_a_network_with_its_other_traces():
    f, s = np.linspace(4, 5, 6), np.arange(24).reshape(6, 2, 2) * [[1 + 1j, 0], [1j, 1j]]
    given = [{"frequency": Q(f, "GHz"), "s": pd.Series(s[:, 1, 0])}, {"network": skrf.Network(f=f, f_unit="GHz", s=s)}]
    for reading in through_a_file(readings=[{"sweep": {**sweep, "coupling": "notch"}} for sweep in given]).readings:
        sweep = read_sweep(None, *parse_sweeps(reading["sweep"]))
        assert (sweep.frequency, sweep.values) == (pytest.approx(f * 1e9), pytest.approx(s[:, 1, 0]))
    assert sweep.others == {"S11": pytest.approx(s[:, 0, 0]), "S22": pytest.approx(s[:, 1, 1])}


def test_a_frame_has_the_headings_of_a_table():
    frame = pd.DataFrame(
        {
            "label": [1, 2],
            "Shift (kHz)": [1233.5, -39],
            "u_shift_kHz": [10, None],
            "field_Oe": [280, Q(0.3, "kOe")],
            "Q unloaded": [(607.7, 5), "1870 ± 2 %"],
            "half_waves": [3, np.nan],
            "filling_m": [0.5, 0.25],
        }
    )
    assert through_a_file(readings=frame.set_index("label")).readings == [
        {"label": "1", "shift": {"value": "1233.5 kHz", "u": "10 kHz"}, "field": "280 Oe", "q_unloaded": "607.7 ± 5.0"}
        | {"half_waves": 3, "filling_m": 0.5},
        {"label": "2", "shift": "-39 kHz", "field": "0.3 kOe", "q_unloaded": "1870 ± 2 %", "filling_m": 0.25},
    ]
    assert len(through_a_file(readings=[{"label": "empty"}, frame]).readings) == 3
    with pytest.raises(InputError, match="row 2 of the DataFrame: 'Mean' looks like a summary"):
        Measurement(method="any", readings=frame.assign(label=["a", "Mean"]))


def test_a_measurement_of_objects_gives_the_files_result_and_saves(tmp_path):
    written = load("mori-ptfe")
    radius = parse_quantity(written.inputs["radius"], "m")
    inputs = written.inputs | {"radius": (Q(radius.value, "m"), Q(radius.u, "m"))}
    made = written.replace(inputs=inputs, readings=pd.DataFrame(written.readings))
    first, second = (infer(measurement, draws=200) for measurement in (written, made))
    assert second.quantities["eps_real"].median == pytest.approx(first.quantities["eps_real"].median)
    save(second, tmp_path / "a.nc")
    assert load_result(tmp_path / "a.nc").measurement.inputs == made.inputs


def test_dk_and_df_name_results_of_our_methods_alone():
    contents = {"unknowns": {"Dk": [1, 5]}, "truth": {"DF": 1e-3}, "claims": [{"quantity": "Df", "below": 0.004}]}
    ours, theirs = through_a_file(**contents), through_a_file(**contents, method="my-equation")
    assert [*ours.unknowns, *ours.truth, ours.claims[0].quantity] == ["eps_real", "tan_delta_e", "tan_delta_e"]
    assert [*theirs.unknowns, *theirs.truth] == ["Dk", "DF"]
    with pytest.raises(InputError, match="Dk is another name for eps_real"):
        through_a_file(unknowns={"Dk": 2, "eps_real": 2})
