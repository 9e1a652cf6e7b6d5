import pytest
from fixture_files import assert_recovers, assert_refused, quickly, shares
from solved_files import codes, stated

from cavitybayes.inference import NoTrustworthyResult, infer, save, simulate
from cavitybayes.inference.methods.shared.solved import surrogates
from cavitybayes.reports.figures.sections import cross_section
from support import assert_covers

METHOD = "split-post"
EMPTY = {"sample": "empty", "frequency": "4925.0318(50) MHz"}
SHEET = {"frequency": "4895.8043(50) MHz"}  # both are another program's, for ε′ = 3.8 and posts of 30


def test_template():
    result = quickly(stated(METHOD))
    assert not result.warnings and "solver-checked" in codes(result, "note")
    assert_recovers(result, eps_real=3.8, tan_delta_e=1.2e-3, post_eps_real=30, post_tan_delta=4e-5)
    assert 0 < sum(share for name, share in shares(result, "eps_real").items() if name.startswith("solver")) < 0.001


def test_another_programs_frequencies():
    assert_recovers(quickly(stated(METHOD, ["conductivity"]).replace(readings=[EMPTY, SHEET])), eps_real=3.8)


def test_coverage():
    assert_covers(stated(METHOD), runs=6)


def test_the_result_is_the_same_whatever_was_inferred_before():
    later = quickly(stated(METHOD)).quantities["eps_real"]
    surrogates._kept.clear()
    assert quickly(stated(METHOD)).quantities["eps_real"] == later


def test_a_sheet_on_the_lower_post():
    readings = simulate(stated(METHOD, position="on-post"), noise=False).readings
    assert quickly(stated(METHOD).replace(readings=readings)).quantities["eps_real"].median == pytest.approx(
        3.8 * 1.035, rel=2e-3
    )
    unstated = quickly(stated(METHOD, ["position"]).replace(readings=readings))
    eps = unstated.quantities["eps_real"]
    assert eps.lower < 3.8 < 3.8 * 1.035 < eps.upper < 3.8 * 1.045
    assert "unknown-height" in codes(unstated, "assumption") and not unstated.warnings


def test_rough_sizes_and_a_reference():
    """The readings are of the template's fixture, whose sizes are stated some 4 % off."""
    reference = {"sample": "reference", "thickness": "0.5000(2) mm", "reference_real": "3.800(2)", **SHEET}
    true = stated(METHOD, ["conductivity"], thickness="0.5000(2) mm").replace(
        readings=[EMPTY, SHEET, reference], truth={}
    )
    readings = simulate(true, {"eps_real": 4.5, "post_eps_real": 30}, noise=False).readings
    sizes = {"post_radius": 7.3, "post_height": 2.5, "gap": 2.1, "shield_radius": 14.4, "shield_height": 19}
    rough = true.replace(inputs=true.inputs | {key: f"{size} mm ± 4 %" for key, size in sizes.items()})
    result = quickly(rough.replace(readings=readings))
    assert_recovers(result, within=1.0, eps_real=4.5)
    assert result.quantities["eps_real"].sd < 0.012 and not result.warnings


def test_a_film_on_a_substrate_that_is_read_bare():
    design = stated(METHOD, thickness="500(5) nm", substrate_thickness="0.500(1) mm")
    design = design.replace(readings=[*design.readings, {**design.readings[1], "sample": "substrate"}])
    truth = {"eps_real": 300, "tan_delta_e": 0.02, "substrate_eps_real": 9.6, "substrate_tan_delta": 1e-4}
    film = simulate(design, truth, noise=False)
    assert_recovers(quickly(film), **truth)
    # A film adds (ε′ − 1) × thickness to the sheet, to within the change of the field across it.
    empty, both, bare = (float(reading["frequency"]["value"].split()[0]) for reading in film.readings)
    assert (bare - both) / (empty - bare) == pytest.approx(299 * 500e-9 / (8.6 * 0.5e-3), rel=0.06)


def test_a_lot_of_coupons():
    design = stated(METHOD, ["thickness"])
    rows = [
        {**design.readings[1], "label": f"C{row}", "thickness": f"{thickness} ± 0.001 mm"}
        for row, thickness in enumerate((0.49, 0.5, 0.51))
    ]
    result = quickly(design.replace(readings=[design.readings[0], *rows], series={"by": "label"}, truth={}))
    assert result.quantities["eps_real"].median == pytest.approx(
        [1 + 2.8 * 0.5 / t for t in (0.49, 0.5, 0.51)], abs=3e-3
    )


def test_the_figure_shows_the_field_in_the_posts_and_a_saved_results_report_has_it(cli, tmp_path):
    result = quickly(stated(METHOD))
    save(result, tmp_path / "sheet.nc")
    assert cli("figure", tmp_path / "sheet.nc", "--kind", "section", "--output", tmp_path / "field.png").code == 0
    assert cli("report", tmp_path / "sheet.nc", "--output", tmp_path / "sheet.html").code == 0
    assert "The fixture as it was solved" in (tmp_path / "sheet.html").read_text(encoding="utf-8")
    ax = cross_section(result)
    field = ax.collections[0]
    r, z = field.get_coordinates().reshape(-1, 2)[field.get_array().argmax()]
    assert 3 < abs(r) < 6 and 1 < abs(z) < 3.6
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["Sample", "Other dielectric", "Metal"]


def test_a_sheet_that_raises_the_frequency_has_no_result():
    with pytest.raises(NoTrustworthyResult):
        infer(stated(METHOD).replace(readings=[EMPTY, {"frequency": "4930.000(5) MHz"}]))


@pytest.mark.parametrize(
    ("inputs", "readings", "message"),
    [
        ({"thickness": "2.5 mm"}, [EMPTY, SHEET], "thickness: with this size the parts do not fit"),
        ({"post_radius": "7 cm"}, [EMPTY, SHEET], "post_radius: with this size the parts do not fit"),
        ({"offset": "0 mm"}, [EMPTY, SHEET], "Keep one"),
        ({}, [EMPTY, {**SHEET, "offset": "0.8 mm"}], "offset: with this size"),
        ({}, [SHEET], "post_eps_real: this key is missing"),
        ({}, [EMPTY, {**SHEET, "q_unloaded": "9000(90)"}], "post_tan_delta: this key is missing"),
        ({}, [EMPTY, SHEET, {**SHEET, "sample": "reference"}], "its own thickness"),
        ({"substrate_thickness": "0.5 mm"}, [EMPTY, SHEET], "substrate_eps_real: this key is missing"),
    ],
)
def test_bad_input(inputs, readings, message):
    assert_refused(stated(METHOD, **inputs).replace(readings=readings), message)
