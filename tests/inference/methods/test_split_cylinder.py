import pytest
from fixture_files import assert_recovers, assert_refused, edited, quickly, shares, warned

from cavitybayes.datasets import load
from cavitybayes.inference import infer, simulate
from support import assert_covers, outside_file

METHOD = "split-cylinder"


def test_ptfe_sheet():
    """Gattringer's tanδ of 2.11e-4 is with 75 modes, which miss 0.23e-4 of the loss at a sharp edge."""
    result = infer(load("split-cylinder-ptfe"))
    assert result.ok and not result.warnings
    assert_recovers(result, eps_real=2.0561, radius=19.072613e-3, conductivity=1.00541e7)
    loss = result.quantities["tan_delta_e"]
    assert 2.11e-4 - 0.23e-4 < loss.median < 2.11e-4 < loss.upper
    budget = shares(result, "eps_real")
    assert budget["thickness"] > 0.6 and 0 < budget["truncation"] < 0.01 and 0 < budget["edge_radius"] < 0.05


def test_raw_sweeps():
    empty, sheet = (outside_file(f"data/split_cylinder/{name}.mat") for name in ("empty_TE011_run0", "ptfe_TE011_run1"))
    readings = [{"sample": "empty", "sweep": {"file": str(empty)}}, {"sweep": {"file": str(sheet)}}]
    # The second sweep holds several modes, and the range of ε′ picks one.
    result = quickly(load("split-cylinder-ptfe").replace(readings=readings, unknowns={"eps_real": [1.9, 2.15]}))
    assert result.quantities["eps_real"].median == pytest.approx(2.0569, rel=0.0015)
    assert {"thickness", "readings[1].sweep.frequency", "readings[2].sweep.frequency"} < set(shares(result, "eps_real"))


@pytest.mark.parametrize(
    ("eps", "thickness", "n"), [(1.04, 4, 1), (12, 0.8, 1), (120, 0.3, 1), (3.2, 0.05, 1), (6, 1, 3)]
)
def test_round_trip_with_no_starting_value(eps, thickness, n):
    design = edited(METHOD, ("0.800", f"{thickness:.3f}"), ("half_waves = 1", f"half_waves = {n}"))
    if n == 3:  # the placeholders must be of the right mode
        design = design.replace(readings=[{**r, "frequency": "13150.00(5) MHz"} for r in design.readings])
    result = quickly(simulate(design, {"eps_real": eps}, noise=False))
    assert_recovers(result, eps_real=eps, tan_delta_e=2.5e-3)
    assert not result.warnings and not result.branches


def test_coverage():
    assert_covers(edited(METHOD), runs=6)


def test_field_at_the_rim_is_flagged():
    design = edited(METHOD, ("0.800", "4.000"), ('"35 mm"', '"23 mm"'))
    assert warned(quickly(simulate(design, noise=False)), "reaches the flange's edge")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"35 mm"', '"15 mm"', "flange_radius: the flange must be wider"),
        (r"0.800\(2\) mm", "0.800(2) m", "thickness: the model holds from"),
        ("half_waves = 1", "half_waves = 2", "half_waves: an even mode"),
        (r"25.000\(5\) mm", "2.5 mm", "no cylinder of this length"),
        ('sample = "empty"', 'sample = "loaded"', "radius: this key is missing"),
        ('sample = "loaded"', 'sample = "empty"', "no reading has the sample"),
        (r'frequency = "9.*', 'frequency = "11.0(1) GHz"', "a dielectric lowers the frequency"),
        (r'frequency = "9.*', "", "needs its own resonant frequency"),
        ('sample = "loaded"', 'radius = "19 mm"', "one cavity has one radius"),
        ("q_unloaded.*", "", "conductivity: a Q cannot be used without the wall loss"),
        ("# edge_radius.*", 'edge_radius = "20(5) mm"', "an edge so round"),
        ("# edge_radius.*", 'edge_radius = "0(5) µm"', "write 0 for a sharp edge"),
    ],
)
def test_bad_input(old, new, message):
    assert_refused(edited(METHOD, (old, new)), message)
