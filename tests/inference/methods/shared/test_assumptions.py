"""Each assumption is listed where breaking it moves the result beyond its interval, and its remedy works."""

import pytest
from fixture_files import assert_recovers, assert_refused, assumed, edited, quickly

from cavitybayes.datasets import Measurement, load, loads, template
from cavitybayes.forward_models import Complex, evaluate, guides
from cavitybayes.forward_models import cavity_impedance as exact
from cavitybayes.inference import simulate


def changed(measurement, *, without=(), **tables):
    """The measurement with some keys added to its tables, and others dropped from its inputs."""
    merged = {name: {**getattr(measurement, name), **table} for name, table in {"inputs": {}, **tables}.items()}
    merged["inputs"] = {key: value for key, value in merged["inputs"].items() if key not in without}
    return measurement.replace(**merged)


def assert_listed_then_settled(code, silent, settled, name, truth):
    wrong, right = quickly(silent), quickly(settled)
    assert not wrong.quantities[name].lower < truth < wrong.quantities[name].upper
    assert code in assumed(wrong) and not wrong.warnings
    assert_recovers(right, within=0.5, **{name: truth})
    assert code not in assumed(right) and not right.warnings


def test_unequal_ports():
    """The couplings are 1 and 0.001."""
    reading = {"q_loaded": "4997.501 ± 0.5 %", "transmission": "-30.00434 ± 0.05 dB", "filling": {"s": 1}}
    silent = Measurement(method="loss-partition", inputs={"q_wall": 1e5}, readings=[reading])
    settled = changed(silent, inputs={"vswr": "1.001(5)", "coupled": "under"})
    assert_listed_then_settled("equal-ports", silent, settled, "s", 9e-5)
    assert not assumed(quickly(changed(silent, setup={"symmetry": "equal"})))
    assert_refused(changed(silent, setup={"symmetry": "unequal"}), "Add vswr or reflection")


def test_lossless_walls():
    silent = Measurement(method="loss-partition", readings=[{"q_unloaded": "5000(10)", "filling": {"s": 1}}])
    assert_listed_then_settled("lossless-walls", silent, changed(silent, inputs={"q_wall": 2e4}), "s", 1.5e-4)


def test_air_matters_only_to_a_precise_measurement():
    rough = changed(edited("split-cylinder"), without=["eps_air"])
    assert "no-air" not in assumed(quickly(rough))
    sizes = {"thickness": "0.8000(1) mm", "half_length": "25 mm", "edge_radius": "0 mm"}
    design = changed(rough, inputs={**sizes, "radius": "19.05 mm", "eps_air": 1.0006}).replace(
        readings=[{"frequency": "9583.57(5) MHz"}], truth={"eps_real": 3.5}
    )
    settled = simulate(design, noise=False)
    assert_listed_then_settled("no-air", changed(settled, without=["eps_air"]), settled, "eps_real", 3.5)


def test_a_cavity_that_warms_between_its_readings():
    design = changed(edited("cavity-perturbation"), inputs={"expansion": "17 ppm/K"})
    readings = [{**reading, "temperature": f"{t} °C"} for reading, t in zip(design.readings, (20, 22), strict=True)]
    settled = simulate(design.replace(readings=readings), noise=False)
    readings = [{key: value for key, value in r.items() if key != "temperature"} for r in settled.readings]
    silent = changed(settled, without=["expansion"]).replace(readings=readings)
    assert_listed_then_settled("same-temperature", silent, settled, "eps_real", 3.8)
    assert "same-temperature" not in assumed(quickly(silent.replace(readings=[*readings, readings[0]])))


def test_a_misplaced_plate():
    design = loads(template("layered-cavity")).replace(claims=[])
    short, quarter_wave = design.readings
    placed = {key: value for key, value in quarter_wave.items() if key != "position"} | {"gap": "12.500(5) mm"}
    flat = {**short, "position": "gap", "gap": "0.002(1) mm"}
    settled = simulate(design.replace(readings=[flat, placed]), noise=False)
    readings = [
        {key: value for key, value in reading.items() if key != "gap"} | {"position": position}
        for reading, position in zip(settled.readings, ("short", "open"), strict=True)
    ]
    assert_listed_then_settled("sample-place", settled.replace(readings=readings), settled, "eps_real", 9.6)


def test_an_unread_loss_moves_the_permittivity():
    guide, layer = guides.cylinder(24.2e-3), exact.LossyLayer(2e-3, Complex(9.6, -1.92), Complex(1.0))
    impedance = exact.face_impedance(guide, 9.7e9, [layer])
    shift = evaluate(exact.shift_and_broadening(impedance, exact.air_beta(guide, 9.7e9), 2e-3)[0])
    silent = Measurement(
        method="layered-cavity",
        setup={"shape": "cylinder"},
        inputs={"frequency": "9700 MHz", "radius": "24.2 mm", "thickness": "2 mm"},
        unknowns={"eps_real": [2, 12], "mu_real": 1},
        readings=[{"position": "short", "shift": f"{shift} ± 1e-5 m"}],
    )
    wrong = quickly(silent)
    assert "no-loss" in assumed(wrong) and wrong.quantities["eps_real"].upper < 9.6
    told = quickly(changed(silent, unknowns={"tan_delta_e": 0.2}))
    assert "no-loss" not in assumed(told) and "loss-too-high" in {finding.code for finding in told.findings}


def test_a_loss_of_the_fixture_is_put_down_to_the_sample():
    design = edited("split-cylinder", ("0.800", "3.000"))
    settled = simulate(design, {"tan_delta_e": 1e-4, "conductivity": "2e7 S/m"}, noise=False)
    sizes = {"radius": "19.05 mm", "conductivity": "3e7 S/m ± 2 %"}
    silent = changed(settled, inputs=sizes).replace(readings=settled.readings[1:])
    assert_listed_then_settled("no-other-loss", silent, settled, "tan_delta_e", 1e-4)


def test_a_gap_beside_a_sheet_matters_where_its_thickness_is_known_closely():
    """Air on a face is nearly a thicker sheet of the mean permittivity."""
    sizes = {"half_length": "25 mm", "edge_radius": "0 mm", "eps_air": 1}
    design = changed(edited("split-cylinder"), inputs={**sizes, "thickness": "0.81 mm"})
    made = simulate(design, {"eps_real": (1.5 * 0.8 + 0.01) / 0.81}, noise=False)
    result = quickly(changed(made, inputs={"thickness": "0.8 mm"}))
    assert "no-gap" in assumed(result) and result.quantities["eps_real"].lower > 1.5
    assert "no-gap" not in assumed(quickly(edited("split-cylinder")))


@pytest.mark.parametrize(("scale", "anisotropy", "code"), [(1.005, 0, "exact-field"), (1, 10, "no-anisotropy")])
def test_a_ferrites_field(scale, anisotropy, code):
    fields = {"field_scale": scale, "anisotropy_field": f"{anisotropy} Oe"}
    fixture = {"filling_factor": "2.6e-4 ± 1.5 %", "frequency_empty": "1178 MHz", "q_empty": "2100 ± 2 %"}
    settled = simulate(loads(template("three-phase-coax")).replace(inputs={**fixture, **fields}), noise=False)
    assert_listed_then_settled(code, changed(settled, without=fields), settled, "g_factor", 2)


@pytest.mark.parametrize(
    ("measurement", "codes"),
    [
        (load("split-cylinder-ptfe"), {"mode-identity"}),
        (changed(load("split-cylinder-ptfe"), unknowns={"eps_real": [1.9, 2.2]}), set()),
        (load("mori-ptfe-printed"), set()),
        (load("tm010-rod-textbook"), {"mode-identity", "no-holes", "first-order"}),
        (loads(template("cavity-impedance")), {"sample-place", "no-gap"}),
    ],
)
def test_the_list_is_short(measurement, codes):
    assert assumed(quickly(measurement)) == codes


def test_a_checked_assumption_becomes_a_note():
    measurement = load("split-cylinder-ptfe")
    result = quickly(changed(measurement, setup={"checked": ["mode-identity"]}))
    assert not assumed(result) and not result.warnings
    assert any(finding.code == "checked" and "TE011" in finding.message for finding in result.findings)
    assert_refused(changed(measurement, setup={"checked": ["mode"]}), "'mode' is not an assumption.*mode-identity")
