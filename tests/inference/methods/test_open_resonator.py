import numpy as np
import pytest
from fixture_files import assert_recovers, assert_refused, assumed, edited, quickly, shares
from open_resonator_readings import CONDUCTIVITY, TAN_DELTA, measurement, modes, peak, readings

from cavitybayes.datasets import load
from cavitybayes.inference import infer
from support import assert_covers, assert_round_trip, outside_file

METHOD, SHEET, THREE = "open-resonator", 1.5e-3, [28, 29, 30]
EMPTY = readings(THREE)


def codes(result):
    return {finding.code for finding in result.findings if finding.level == "warning"}


def test_the_example_recovers_its_truth_and_measures_the_spacing():
    result = quickly(load(outside_file("examples/series-and-fixtures/open-resonator.toml")))
    assert_recovers(result, eps_real=3.8, tan_delta_e=2e-4, spacing=0.12)
    assert result.quantities["spacing"].sd < 2e-6 and not result.warnings
    assert shares(result, "eps_real")["beam_error"] > 0.3
    assert {"steady-spacing", "no-air", "no-gap", "wide-sheet"} <= assumed(result)


def test_the_template_settles_every_assumption_and_its_drift_leads():
    result = assert_round_trip(edited(METHOD))
    assert not result.warnings and not assumed(result)
    assert shares(result, "eps_real")["drift"] > 0.8


def test_coverage():
    # Importance sampling is at the edge of its checks here, so the fallback is allowed.
    assert_covers(edited(METHOD), runs=5, engine="auto")


def test_many_modes_of_the_full_solution_with_no_numbers_and_a_rough_spacing():
    numbers = list(range(22, 46, 3))
    both = [*readings(numbers, numbered=False, full=True), *readings(numbers, SHEET, numbered=False, full=True)]
    result = quickly(measurement(both, spacing="122(2) mm"))
    assert_recovers(result, within=2, eps_real=3.8, tan_delta_e=TAN_DELTA)
    assert result.quantities["half_waves"].median == numbers * 2
    assert result.quantities["eps_real"].sd < 4e-4 and not result.warnings


def test_a_film_between_concave_mirrors_whose_sizes_are_not_stated():
    made = {"spacing": 0.2, "mirrors": 2, "full": True, "numbered": False}
    both = [*readings([41, 42, 43], **made), *readings([41, 42, 43], 0.1e-3, **made)]
    result = quickly(measurement(both, "double-concave", spacing=None, mirror_radius=None, thickness="100.0(1) µm"))
    assert_recovers(result, within=1.5, eps_real=3.8, tan_delta_e=TAN_DELTA, spacing=0.2, mirror_radius=0.15)
    assert not result.warnings and "sample-place" in assumed(result)


def test_one_mode_has_a_branch_for_each_number():
    one = measurement([*readings([28], with_q=False), *readings([28], SHEET, numbered=False, with_q=False)])
    result = quickly(one.replace(unknowns={"eps_real": [1, 60]}))
    found = sorted((b.quantities["half_waves"].median[1], b.quantities["eps_real"].median) for b in result.branches)
    assert [number for number, _ in found] == [28, 29, 30]
    (frequency, _), *_ = modes([28], SHEET)
    for number, eps in found:
        assert modes([number], SHEET, eps)[0][0] == pytest.approx(frequency, rel=2e-5)
    assert codes(result) == {"ambiguous", "rival-mode-numbers"}


def test_a_stated_number_that_nothing_checks_is_an_assumption():
    one = measurement([*readings([28]), *readings([28], SHEET)])
    (finding,) = [finding for finding in quickly(one).findings if finding.code == "mode-identity"]
    assert "As mode 29, it would give ε′ = 21." in finding.message
    assert "mode-identity" not in assumed(quickly(one.replace(unknowns={"eps_real": [1, 12]})))


def test_a_drift_biases_the_result_until_it_is_stated():
    both = [*EMPTY, *readings(THREE, SHEET, spacing=0.12 + 5e-6)]
    biased = quickly(measurement(both, thickness="1.5 mm"))
    assert biased.quantities["eps_real"].lower > 3.8 and "steady-spacing" in assumed(biased)
    assert_recovers(quickly(measurement(both, drift="5.0(1) µm")), within=0.3, eps_real=3.8)


def test_modes_far_apart_find_the_spacing_with_no_empty_reading():
    result = quickly(measurement(readings([24, 28, 32, 36], SHEET, numbered=False, with_q=False)))
    assert_recovers(result, within=0.3, eps_real=3.8)


def test_a_mirror_moved_to_keep_the_frequency():
    (moved,) = readings([29], SHEET, spacing=0.12 - 1.6e-3)
    result = quickly(measurement([*EMPTY, moved | {"shift": "1.6000(5) mm"}]))
    assert_recovers(result, within=0.3, eps_real=3.8, tan_delta_e=TAN_DELTA)


def test_a_pulled_mode_is_named_and_widens_the_interval():
    numbers = list(range(25, 33))
    result = quickly(measurement([*readings(numbers), *readings(numbers, SHEET, pulled={29: 25e-6})]))
    assert_recovers(result, within=2, eps_real=3.8)
    assert codes(result) == {"stray-mode"} and "half waves 29" in result.warnings[0] and len(result.warnings) == 1


def test_a_loss_outside_the_mirrors_is_found_when_their_conductivity_is_stated():
    both = [*readings(THREE, other_loss=1e-3), *readings(THREE, SHEET, other_loss=1e-3)]
    result = quickly(measurement(both, conductivity=f"{CONDUCTIVITY} S/m ± 2 %"))
    assert_recovers(result, within=0.3, tan_delta_e=TAN_DELTA, other_loss=1e-3)
    scaled = quickly(measurement(both))
    assert scaled.quantities["tan_delta_e"].upper < TAN_DELTA and "no-other-loss" in assumed(scaled)


def test_sweeps_that_each_hold_one_mode():
    sweeps = [
        {"sweep": peak(*mode, seed=number), "sample": sample}
        for sample, thickness in [("empty", 0.0), ("loaded", SHEET)]
        for number, mode in enumerate(modes([28, 30], thickness, full=True))
    ]
    result = quickly(measurement(sweeps))
    assert_recovers(result, within=2.5, eps_real=3.8, tan_delta_e=TAN_DELTA)
    assert not result.warnings


def test_the_sizes_choose_the_mode_in_a_sweep():
    (wanted, q), (other, _) = modes([28, 29])
    parts = [peak(wanted, q), peak(other, q)]
    sweep = parts[0] | {key: parts[0][key] + parts[1][key] for key in ("frequency", "real", "imag")}
    made = measurement([{"sample": "empty", "half_waves": 28, "sweep": sweep}, *readings([28], SHEET)])
    assert_recovers(quickly(made), within=0.3, eps_real=3.8)


def test_a_series_by_mode_follows_a_dispersive_sheet():
    numbers, eps = range(24, 36, 3), np.linspace(3.82, 3.78, 4)
    loaded = [readings([number], SHEET, eps=value)[0] for number, value in zip(numbers, eps, strict=True)]
    made = measurement([*readings(list(numbers)), *loaded], drift="0.0(3) µm")
    found = infer(made.replace(series={"by": "half_waves"}), draws=400).quantities["eps_real"]
    assert abs((np.array(found.median) - eps) / found.sd).max() < 0.3


def test_a_lot_of_sheets_with_no_mode_numbers():
    eps = [3.7, 3.8, 3.9]
    loaded = [one | {"label": str(value)} for value in eps for one in readings([29], SHEET, eps=value, numbered=False)]
    lot = measurement([*EMPTY, *loaded]).replace(unknowns={"eps_real": [2, 6]}, series={"by": "label", "law": "lot"})
    result = infer(lot, draws=400)
    assert result.quantities["eps_real"].median == pytest.approx(eps, abs=1e-3) and not result.warnings


@pytest.mark.parametrize(
    ("thickness", "inputs", "code"),
    [(0.3e-3, {"thickness": "0.300(1) mm"}, "sheet-at-node"), (SHEET, {"sample_radius": "20 mm"}, "field-at-rim")],
)
def test_a_poor_arrangement_warns(thickness, inputs, code):
    assert codes(quickly(measurement([*EMPTY, *readings([29], thickness)], **inputs))) == {code}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("shape = .*", "", "shape: this key is missing"),
        (r"130.0\(5\) mm", "60 mm", "hold no beam"),
        ("half_waves = 34", "half_waves = 33", "put 34.0 half waves"),
        (r"1.800\(2\) mm", "1.800(2) m", "up to a quarter of"),
        ("gap = .*", 'gap = "0.5 mm"', "holds for gaps up to 47 µm"),
        ('"hemispherical"', '"double-concave"', "has no plane mirror|half waves between"),
        ("# shift = .*", 'spacing = "99 mm"', "give its shift"),
    ],
)
def test_bad_input(old, new, message):
    assert_refused(edited(METHOD, (old, new)), message)


def test_an_empty_mode_that_cannot_be_numbered_is_refused():
    both = [*readings([28], numbered=False), *readings([28], SHEET)]
    assert_refused(measurement(both, spacing="120(2) mm"), "do not tell which mode this is")
    assert_refused(measurement(both, mirror_radius=None), "readings of two modes")
