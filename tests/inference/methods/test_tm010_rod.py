import pytest
from fixture_files import assert_recovers, assert_refused, edited, quickly, shares

from cavitybayes.datasets import load
from cavitybayes.inference import infer, simulate
from support import assert_covers

METHOD = "tm010-rod"
TRUTH = {"eps_real": 9.8, "tan_delta_e": 1e-3, "radius": "46 mm", "conductivity": "3e7 S/m"}


def test_example():
    result = infer(load(METHOD))
    assert result.ok and not result.warnings
    assert_recovers(result, eps_real=9.8, tan_delta_e=1e-3, radius=0.046, conductivity=3e7)


def test_round_trip_of_brine_in_a_measured_tube():
    design = edited(METHOD, ("tube_eps_real.*", ""), ("tube_tan_delta.*", ""))
    design = design.replace(readings=[*design.readings, {**design.readings[0], "sample": "tube"}])
    truth = {"eps_real": 65, "tan_delta_e": 1.2, "tube_eps_real": 4.6, "tube_tan_delta": 5e-3}
    result = quickly(simulate(design, truth, noise=False))
    assert_recovers(result, **truth)
    assert not result.warnings


def test_coverage():
    assert_covers(load(METHOD), TRUTH, runs=4)


def assumed(result):
    return {finding.code for finding in result.findings if finding.level == "assumption"}


def test_without_a_q_the_sample_is_said_to_be_lossless():
    """These are the readings of a lossy rod of ε′ = 20."""
    readings = [{"sample": "empty", "frequency": "2494.403(2) MHz"}, {"frequency": "2318.2(9) MHz"}]
    rod = load(METHOD).replace(inputs={"rod_radius": "2.000(2) mm"}, readings=readings)
    assert {"no-loss", "no-holes"} <= assumed(quickly(rod))
    assert not assumed(quickly(edited(METHOD))) & {"no-loss", "no-holes", "mode-identity"}


def test_a_tall_cavity_leaves_the_mode_in_doubt():
    rod = load(METHOD)
    rod = rod.replace(inputs={**rod.inputs, "height": "100 mm"})
    assert "mode-identity" in assumed(quickly(rod))
    assert "mode-identity" not in assumed(quickly(rod.replace(unknowns={"eps_real": [9, 11]})))


def test_holes_and_a_gap_against_another_programs_frequencies():
    """Without `hole_radius` the first rod reads 7.8 % low."""
    sizes = {"height": "20 mm", "rod_radius": "1.250(1) mm"}
    readings = [{"sample": "empty", "frequency": "3000.0378(50) MHz"}, {"frequency": "2950.4695(50) MHz"}]
    rod = load(METHOD).replace(inputs=sizes, readings=readings)
    assert_recovers(quickly(rod), eps_real=9.035)
    through_holes = quickly(rod.replace(inputs=sizes | {"hole_radius": "1.500(5) mm"}))
    assert_recovers(through_holes, eps_real=9.8)
    assert "no-holes" not in assumed(through_holes) and not through_holes.warnings
    short = {"radius": "46 mm", "height": "40 mm", "rod_radius": "1.5 mm", "end_gap": "10(1) µm"}
    assert_recovers(quickly(rod.replace(inputs=short, readings=[{"frequency": "2449.4212(50) MHz"}])), eps_real=9.8)


def test_the_solver_agrees_with_the_closed_form_for_a_lossy_liquid_in_a_tube():
    closed = edited(METHOD, ("hole_correction.*", 'end_gap = "0 mm"')).replace(truth={})
    truth = {"eps_real": 77, "tan_delta_e": 0.2, "radius": "46 mm", "conductivity": "3e7 S/m"}
    readings = simulate(closed, truth, noise=False).readings
    result = quickly(closed.replace(inputs=closed.inputs | {"end_gap": "1 nm"}, readings=readings))
    assert_recovers(result, within=0.4, eps_real=77, tan_delta_e=0.2)


def test_holes_weaken_the_rod():
    rod = load(METHOD)
    result = quickly(rod.replace(inputs={**rod.inputs, "hole_correction": "2.0(5) %"}))
    assert_recovers(result, eps_real=1 + 8.8 / 0.98)
    assert shares(result, "eps_real")["hole_correction"] > 0.6


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("tube_radius =.*", "", "a tube needs its tube_radius"),
        (r"1.000\(5\) mm", "50 mm", "tube_radius: this does not fit"),
        (r"1.000\(5\) mm", "0.4 mm", "must exceed rod_radius"),
        (r"1.0\(2\) %", "1.0(2)", "hole_correction: this is a small share"),
        ("hole_correction.*", 'hole_radius = "0.9 mm"', "tube_radius: with this size the parts do not fit"),
        ("hole_correction =", 'hole_radius = "1.2 mm"\nhole_correction =', "Keep one"),
        ("hole_correction.*", 'hole_radius = "1.2 mm"\nend_gap = "1 µm"', "Keep one"),
        ("tube_eps_real.*", "", "tube_eps_real: this key is missing"),
        (r'"loaded"\nfrequency.*', '"loaded"\nfrequency = "2600(1) MHz"', "conducts like a metal"),
    ],
)
def test_bad_input(old, new, message):
    assert_refused(edited(METHOD, (old, new)), message)
