import numpy as np
import planar_circuits as circuits
import pytest
from fixture_files import assert_recovers, assert_refused, assumed, edited, quickly, shares, warned
from planar_fields import open_ring

from cavitybayes.datasets import Measurement
from cavitybayes.inference import infer, simulate
from cavitybayes.inference.job.binding import assemble
from cavitybayes.inference.job.lookup import method_named
from support import assert_covers, assert_round_trip, outside_file

METHOD = "ring"


def test_round_trip():
    result = assert_round_trip(edited(METHOD))
    assert not result.warnings and shares(result, "eps_real")["line_model"] > 0.1


def test_coverage():
    assert_covers(edited(METHOD), runs=3)


def test_a_sweep_of_scikit_rfs_microstrip():
    frequency = np.linspace(0.5e9, 5e9, 3001)
    s, extension = circuits.ring(frequency, 0.025, 20e-15, w=1.5e-3, h=0.8e-3, t=35e-6, ep_r=4.3, tand=0.018)
    inputs = {
        "radius": "25 mm",
        "width": "1.5 mm",
        "thickness": "0.8 mm",
        "strip_thickness": "35 µm",
        "roughness": "0 m",
    }
    inputs |= {"extension": f"{extension} m", "enclosure": "closed", "reference_frequency": "5 GHz"}
    result = quickly(Measurement(method=METHOD, inputs=inputs, readings=[{"sweep": circuits.noisy(frequency, s)}]))
    # Its line lacks the metal's inductance, which is 0.25 % of ε′.
    assert_recovers(result, within=2, eps_real=4.3, tan_delta_e=0.018)
    assert result.quantities["eps_real"].sd < 0.015 and result.quantities["tan_delta_e"].sd < 4e-4
    assert len(result.quantities["q_wall"].median) == 4 and not result.warnings


def test_radiation_is_not_taken_for_the_laminates_loss():
    """The readings are full-wave solutions for a lossless ring."""
    exact = {n: open_ring(0.012, 2e-3, 1e-3, 3.0, n, n * 2.55e9) for n in (1, 2)}
    readings = [
        {"harmonic": n, "frequency": f"{f} ± 1e4 Hz", "q_unloaded": (1 / loss, 2)} for n, (f, loss) in exact.items()
    ]
    inputs = {"radius": "12 mm", "width": "2 mm", "thickness": "1 mm", "strip_thickness": "0.1 µm", "extension": "0 m"}
    inputs |= {"conductivity": "1e17 S/m", "roughness": "0 m"}
    ring = Measurement(method=METHOD, inputs=inputs, readings=readings)
    result = quickly(ring)
    assert_recovers(result, within=1, eps_real=3.0)
    assert abs(result.signed["tan_delta_e"].median) < result.signed["tan_delta_e"].sd and "open-ring" in assumed(result)
    assert quickly(ring.replace(setup={"enclosure": "closed"})).signed["tan_delta_e"].lower > 1.5e-3


def test_two_radii_show_what_the_feeds_add_and_one_cannot():
    design = edited(METHOD, ("gap = .*", ""))
    assert "one-size" in [told.code for told in assemble(design, method_named(METHOD)).findings]
    larger = [
        {"radius": "28.00(1) mm", "harmonic": 2 * reading["harmonic"], "frequency": reading["frequency"]}
        for reading in design.readings
    ]
    both = design.replace(readings=design.readings + larger, setup={"board": "A"})
    assert assert_round_trip(both, {"extension": "0.4 mm"}).quantities["extension"].sd < 0.25e-3


def test_a_series_of_harmonics():
    made = simulate(edited(METHOD, ("reference_frequency.*", "")), noise=False)
    found = infer(made.replace(readings=made.readings[:2], series={"by": "harmonic"}), draws=400).quantities
    assert found["eps_real"].median == pytest.approx(3.5 * (np.array([1, 2]) / 6 ** (1 / 3)) ** -0.00255, abs=3e-3)
    with pytest.raises(ValueError, match="holds at its own frequency"):
        infer(edited(METHOD).replace(series={"by": "harmonic"}))


def test_a_ring_beyond_the_model_warns():
    result = quickly(simulate(edited(METHOD, (r"0.762\(10\)", "3.00(1)"), (r"1.70\(2\)", "8.00(2)")), noise=False))
    assert warned(result, "not checked") and warned(result, "too large beside the wavelength")


def test_measured_fr4():
    """A plain fit without gaps, curvature or radiation gives 4.92 to 4.95, and 0.015 to 0.017."""
    inputs = {"radius": "15.71(2) mm", "width": "3.00(3) mm", "thickness": "1.51(5) mm", "gap": "0.30(5) mm"}
    sweep = str(outside_file("data/ring-fr4/10M_6G_no_soldermask.s2p"))
    result = quickly(
        Measurement(method=METHOD, inputs=inputs | {"strip_thickness": "35(5) µm"}, readings=[{"sweep": sweep}])
    )
    assert_recovers(result, within=1.5, eps_real=4.935)
    assert 0.012 < result.quantities["tan_delta_e"].median < 0.015
    assert len(result.quantities["q_wall"].median) == 3 and not result.warnings


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (r"14.00\(1\) mm", "1.4 mm", "it must exceed"),
        (r"35\(3\) µm", "35 mm", "strip_thickness: it exceeds"),
        (r"\[truth\]", 'extension = "0.3 mm"\n[truth]', "Keep one"),
        ("harmonic = 3", "harmonic = 4", "cannot have harmonics"),
    ],
)
def test_bad_input(old, new, message):
    assert_refused(edited(METHOD, (old, new)), message)
