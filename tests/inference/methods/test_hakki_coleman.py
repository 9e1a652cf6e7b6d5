import pytest
from fixture_files import assert_recovers, assert_refused, edited, quickly, warned

from cavitybayes.datasets import load
from cavitybayes.inference import infer, simulate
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


def test_one_rod_needs_the_conductivity():
    pair = edited(METHOD)
    assert_refused(pair.replace(readings=pair.readings[:1] * 2), "Give conductivity, or the Q of a second rod")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("40 mm", "4 mm", "plates must be wider"), (r'height = "5', 'height = "50', "radiates between the plates")],
)
def test_bad_input(old, new, message):
    assert_refused(edited(METHOD, (old, new)), message)
