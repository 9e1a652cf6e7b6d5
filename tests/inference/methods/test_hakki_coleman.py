import pytest
from fixture_files import assert_recovers, assert_refused, edited, quickly, shares, warned
from open_resonator_readings import peak

from cavitybayes.datasets import load
from cavitybayes.inference import NoTrustworthyResult, infer, simulate
from support import assert_covers, assert_round_trip

METHOD = "hakki-coleman"


def test_example():
    result = infer(load(METHOD))
    assert result.ok and not result.warnings
    assert_recovers(result, eps_real=9.4, tan_delta_e=2e-5)


def test_a_pair_of_rods_gives_the_conductivity():
    conductivity = assert_round_trip(edited(METHOD)).quantities["conductivity"]
    assert conductivity.sd < 0.1 * conductivity.median


def test_coverage():
    assert_covers(edited(METHOD), runs=10)


@pytest.mark.parametrize("eps", [2.1, 1200])
def test_extreme_permittivities(eps):
    result = quickly(simulate(load(METHOD), {"eps_real": eps, "tan_delta_e": 3e-4}, noise=False))
    assert_recovers(result, eps_real=eps, tan_delta_e=3e-4)


def test_small_plates_are_flagged():
    assert warned(quickly(edited(METHOD, ("40 mm", "12 mm"))), "reaches the plates' edge")


def test_a_weakly_trapped_mode_is_flagged_without_the_plates_radius():
    reading = {"frequency": "29.9(1) GHz"}
    assert warned(quickly(load(METHOD).replace(readings=[reading])), "weakly trapped")


def test_walls_better_than_silver_are_flagged_unless_cold():
    too_good = ("3121", "5000"), ("5362", "6800")
    assert warned(quickly(edited(METHOD, *too_good)), "exceed silver's")
    assert not quickly(edited(METHOD, *too_good, (r"\[inputs\]", '[inputs]\ntemperature = "77 K"'))).warnings


def assumed(result):
    return {finding.code for finding in result.findings if finding.level == "assumption"}


def test_one_reading_cannot_check_the_mode():
    """A rod of ε′ = 38 in TE021 reads as a rod of 16.18 in TE011."""
    inputs = {"radius": "5.000(2) mm", "height": "5.000(2) mm"}
    rod = load(METHOD).replace(inputs=inputs, readings=[{"frequency": "10365.84(10) MHz"}])
    assert {"mode-identity", "no-gap", "no-loss"} <= assumed(quickly(rod))
    with pytest.raises(NoTrustworthyResult):
        infer(rod.replace(unknowns={"eps_real": [35, 41]}))


def test_a_file_can_settle_every_assumption():
    rod = load(METHOD)
    rod = rod.replace(inputs={**rod.inputs, "end_gap": "0 mm"}, unknowns={"eps_real": [9, 10]})
    assert not assumed(quickly(rod)) & {"mode-identity", "no-gap", "no-loss", "same-loss"}
    assert {"mode-identity", "same-loss"} <= assumed(quickly(edited(METHOD)))


@pytest.mark.parametrize("gap", [{"plate_spacing": "5.050(1) mm"}, {"end_gap": "50(1) µm"}])
def test_a_gap_at_the_plate(gap):
    """The frequency is a finite-element solution for ε′ = 9.4 under a gap of 50 µm."""
    sizes = {"radius": "5.000(1) mm", "height": "5.000(1) mm"}
    rod = load(METHOD).replace(inputs=sizes, readings=[{"frequency": "13474.912(10) MHz"}])
    assert quickly(rod).quantities["eps_real"].median == pytest.approx(9.4 * 1.012, rel=1e-3)
    assert_recovers(quickly(rod.replace(inputs=sizes | gap)), eps_real=9.4)


def test_one_rod_needs_the_conductivity():
    pair = edited(METHOD)
    assert_refused(pair.replace(readings=pair.readings[:1] * 2), "Give conductivity, or the Q of a second rod")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("40 mm", "4 mm", "plates must be wider"),
        (r'height = "5', 'height = "50', "radiates between the plates"),
        ("end_gap.*", 'end_gap = "1 mm"', "holds for gaps up to"),
        ("end_gap.*", 'plate_spacing = "4.9 mm"', "cannot be closer"),
    ],
)
def test_bad_input(old, new, message):
    assert_refused(edited(METHOD, (old, new)), message)


FERRITE = load("courtney-ferrite")
SIZES = {key: value for key, value in FERRITE.inputs.items() if not key.startswith("sample_")}


def test_a_ferrite_of_known_permittivity_gives_its_permeability():
    result = quickly(FERRITE)
    assert_recovers(result, mu_real=0.85, tan_delta_m=4e-4)
    assert not result.warnings and "eps_real" not in result.quantities
    assert shares(result, "mu_real")["sample_eps"] > 0.9 and "demagnetised" in assumed(result)


def test_a_ferrites_coverage():
    assert_covers(FERRITE, runs=5)


def test_the_permittivity_may_stand_among_the_unknowns():
    known = {"eps_real": "15.00(3)", "tan_delta_e": "1.0(3)e-4", "mu_real": [0.8, 0.9]}
    result = quickly(FERRITE.replace(inputs=SIZES, unknowns=known))
    assert_recovers(result, mu_real=0.85, tan_delta_m=4e-4)
    assert not result.warnings and "mode-identity" not in assumed(result)


def test_what_one_mode_cannot_part_is_said():
    free = FERRITE.replace(
        readings=[{"frequency": "9628(5) MHz"}], unknowns={"eps_real": [14, 16], "mu_real": [0.3, 2]}
    )
    assert warned(quickly(free.replace(inputs={"radius": "6 mm", "height": "6 mm"})), "not determine")
    assert quickly(FERRITE.replace(inputs={**SIZES, "sample_eps": 15})).assumed.count("sample_tan_delta") == 1
    assert_refused(FERRITE.replace(inputs=SIZES, unknowns={"mu_real": [0.3, 2]}), "sample_eps: this key is missing")
    assert_refused(FERRITE.replace(unknowns={"eps_real": 15}), "Keep one")


def test_a_ferrite_over_temperature_from_sweeps():
    readings = []
    for celsius, mu in [(20, 0.85), (60, 0.87), (100, 0.89)]:
        (made,) = simulate(FERRITE, {"mu_real": mu}, noise=False).readings
        frequency, q = 1e6 * float(made["frequency"]["value"].split()[0]), float(made["q_unloaded"]["value"])
        readings.append({"temperature": f"{celsius} °C", "sweep": peak(frequency, q)})
    result = infer(FERRITE.replace(readings=readings, series={"by": "temperature"}), draws=400)
    assert result.quantities["mu_real"].median == pytest.approx([0.85, 0.87, 0.89], abs=5e-4)
    assert result.quantities["tan_delta_m"].median == pytest.approx([4e-4] * 3, abs=1e-5)
