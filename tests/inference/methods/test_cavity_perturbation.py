import pytest
from fixture_files import assert_recovers, assert_refused, edited, quickly, remedies, shares, warned

from cavitybayes.datasets import Measurement, load
from cavitybayes.forward_models import evaluate, guides, layered_cavity, tm010_rod
from cavitybayes.inference import infer, simulate
from cavitybayes.inference.workflows.comparison import compare
from support import assert_covers, assert_round_trip

METHOD = "cavity-perturbation"


def exact_rod(radius, eps, **keys):
    """A reading of a rod in a TM010 cavity of 46 mm radius, from the exact model."""
    mode = tm010_rod.resonance([tm010_rod.Shell(radius, eps), tm010_rod.Shell(0.046)], 0.04)
    return {"rod_radius": f"{radius} m", "frequency": f"{evaluate(mode.frequency)} ± 1 Hz", **keys}


def in_tm010(*readings):
    empty = {"sample": "empty", "frequency": f"{tm010_rod.empty_frequency(0.046)} ± 1 Hz"}
    return Measurement(method=METHOD, inputs={"height": "40 mm"}, readings=[empty, *readings])


def test_thin_rod_agrees_with_the_exact_model():
    result = quickly(in_tm010(exact_rod(1e-4, 9.8)))
    assert result.quantities["eps_real"].median == pytest.approx(9.8, rel=1e-3)
    assert_recovers(result, within=1.5, eps_real=9.8)
    assert not result.warnings


def test_thick_rod_is_flagged_and_its_interval_still_holds_the_truth():
    result = infer(load("tm010-rod").replace(method=METHOD))
    assert result.quantities["eps_real"].lower < 9.8 < result.quantities["eps_real"].median
    assert shares(result, "eps_real")["approximation"] > 0.7
    assert warned(result, "too large for first-order") and not result.branches


def test_comparison_exposes_the_bias_of_the_textbook_formula():
    comparison = compare([quickly(load("tm010-rod-textbook")), quickly(load("tm010-rod"))], quantity="eps_real")
    difference = comparison.differences[0].value
    assert difference.median == pytest.approx(10.33 - 9.8, abs=0.01) and difference.lower > 0.4


def test_a_reference_sample_calibrates_the_filling_factor():
    """Both rods are stated 10 % too wide, which alone would take 17 % off χ."""
    rods = exact_rod(3e-4, 6.0), exact_rod(3e-4, 3.8, sample="reference", reference_real="3.800(2)")
    result = quickly(in_tm010(*({**rod, "rod_radius": "0.33 mm"} for rod in rods)))
    assert_recovers(result, within=1.5, eps_real=6.0, field_factor=1 / 1.21)
    assert result.quantities["eps_real"].sd < 0.01


def test_the_templates_reference_fits_its_cavity_and_a_wrong_one_is_flagged():
    uncommented = [(r"# (\[\[readings|sample =|reference_real|rod_radius|frequency)", r"\1")] * 5
    result = quickly(edited(METHOD, *uncommented))
    assert_recovers(result, eps_real=3.8, field_factor=1.0)
    assert not result.warnings
    assert "reference's size" in remedies(quickly(edited(METHOD, *uncommented, ("0.400", "0.300"))))


def test_magnetic_sheet_agrees_with_the_exact_model():
    guide, length, thickness = guides.rectangle(22.86e-3, 10.16e-3), 0.088, 1e-4
    layers = [layered_cavity.Layer((length - thickness) / 2), layered_cavity.Layer(thickness, 14.0, 0.8, 0.0, 0.05)]
    frequency = layered_cavity.resonant_frequency(guide, length, 4, layers)
    loaded = layered_cavity.partition(guide, frequency, length, layers).inverse_q(layers, 1e-6)
    at_empty = guide.frequency(4 * guides.pi / length)
    empty = (
        layered_cavity.partition(guide, at_empty, length, [layered_cavity.Layer(0.0)]).wall_loss_per_skin_depth * 1e-6
    )
    readings = [
        {"sample": sample, "frequency": f"{evaluate(f)} ± 10 Hz", "q_unloaded": f"{1 / evaluate(loss)} ± 0.1 %"}
        for sample, f, loss in [("empty", at_empty, empty), ("loaded", frequency, loaded)]
    ]
    sizes = {"width": "22.86 mm", "height": "10.16 mm", "length": "88 mm", "thickness": "0.1 mm"}
    setup = {"half_waves": 4, "maximum": "magnetic"}
    result = quickly(Measurement(method=METHOD, setup=setup, inputs=sizes, readings=readings))
    assert_recovers(result, within=1.5, mu_real=0.8, tan_delta_m=0.05)
    assert result.quantities["mu_real"].sd < 0.005


def two_modes():
    """A sheet at the centre of one cavity in TE103 and TE105, from the exact model."""
    guide, length, thickness = guides.rectangle(22.86e-3, 10.16e-3), 0.11, 2e-5
    sheet = [layered_cavity.Layer((length - thickness) / 2), layered_cavity.Layer(thickness, 3.0, 1.0, 0.01)]
    readings = []
    for n in (3, 5):
        for sample, layers in [("empty", [layered_cavity.Layer(0.0)]), ("loaded", sheet)]:
            frequency = layered_cavity.resonant_frequency(guide, length, n, layers)
            loss = layered_cavity.partition(guide, frequency, length, layers).inverse_q(layers, 1e-6)
            read = {"frequency": f"{evaluate(frequency)} ± 1000 Hz", "q_unloaded": f"{1 / evaluate(loss)} ± 0.1 %"}
            readings.append({"sample": sample, "half_waves": n, **read})
    sizes = {"width": "22.86 mm", "height": "10.16 mm", "length": "110 mm", "thickness": "0.02 mm"}
    return Measurement(method=METHOD, inputs=sizes, readings=readings)


def test_each_reading_may_have_its_own_mode():
    measurement = two_modes()
    result = quickly(measurement)
    assert_recovers(result, within=1.5, eps_real=3.0, tan_delta_e=0.01)
    assert result.quantities["eps_real"].sd < 0.005 and not result.warnings
    assert result.quantities["frequency_empty_3"].median == pytest.approx(7727e6, rel=1e-3)
    for n, empty in zip((3, 5), measurement.readings[::2], strict=True):
        assert_recovers(result, **{f"q_empty_{n}": float(empty["q_unloaded"].split()[0])})
    assert_refused(measurement.replace(readings=measurement.readings[1:]), "each mode needs its own empty reading")


def test_a_series_over_the_modes():
    found = infer(two_modes().replace(series={"by": "half_waves"}), draws=400).quantities["eps_real"]
    assert found.median == pytest.approx([3.0, 3.0], abs=0.005)


def test_the_models_own_errors_are_not_assumed_uncertainties():
    result = quickly(load("tm010-rod-perturbation"))
    row = result.budget["eps_real"][0]
    assert (result.assumed, row.basis, result.names.of(row.input)) == ([], "B", "first-order approximation")


def test_a_sphere_cannot_measure_a_high_permittivity():
    design = edited(METHOD, ("rod_radius.*", 'sphere_radius = "1.00(1) mm"'))
    assert_recovers(quickly(simulate(design, noise=False)), within=0.3, eps_real=3.8)
    assert "shields itself" in remedies(infer(simulate(design, {"eps_real": 150}, noise=False), engine="importance"))


def test_round_trip():
    assert not assert_round_trip(edited(METHOD)).warnings


def test_coverage():
    assert_covers(edited(METHOD))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("half_waves = 5", "half_waves = 3", "TE10n cavity of these sizes resonates at 7.7"),
        ("rod_radius.*", "", "the sample's size is missing"),
        ("rod_radius.*", 'rod_radius = "1 mm"\nthickness = "1 mm"', "gives the sample's shape too"),
        ("rod_radius.*", 'rod_radius = "25 mm"', "no small perturbation"),
        ("rod_radius.*", 'volume = "1 mm^3"', "depolarisation: this key is missing"),
        ("rod_radius.*", 'volume = "1 mm^3"\ndepolarisation = 4.19', "between 0"),
        ('sample = "empty"', "", "needs the empty cavity"),
        ("q_unloaded.*", "", "without the empty cavity's"),
        ('"electric".*', '"magnetic"\n[unknowns]\nmu_real = 1', "nothing to measure"),
    ],
)
def test_bad_input(old, new, message):
    assert_refused(edited(METHOD, (old, new)), message)
