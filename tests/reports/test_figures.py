from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.path import Path
from publishing import AWKWARD, ambiguous, awkward, result, untrustworthy

from cavitybayes.datasets import InputError
from cavitybayes.inference.workflows.comparison import compare
from cavitybayes.inference.workflows.planning import Plan
from cavitybayes.inference.workflows.planning.records import Curve, Forecast
from cavitybayes.reports import figures
from cavitybayes.reports.figures.catalogue import result_drawings
from cavitybayes.reports.figures.style import label
from cavitybayes.reports.symbols import typeset


@pytest.fixture
def ax():
    return Figure().subplots()


def named(ax):
    handles, labels = ax.get_legend_handles_labels()
    return {label.replace("\xa0", " "): handle for label, handle in zip(labels, handles, strict=True)}


def test_a_posterior_shades_its_interval_and_marks_the_claims(ax):
    ptfe = result("mori-ptfe")
    assert figures.posterior(ptfe, "mu_real", ax) is ax
    drawn, summary = named(ax), ptfe.quantities["mu_real"]
    shaded = drawn["95 % interval"].get_paths()[0].vertices[:, 0]
    assert (shaded.min(), shaded.max()) == pytest.approx((summary.lower, summary.upper), abs=0.03 * summary.sd)
    assert (drawn["Published"].get_xdata()[0], drawn["Expected"].get_xdata()[0]) == (1.004, 1)
    assert drawn["Published"].get_linestyle() != drawn["Expected"].get_linestyle()


def test_a_posterior_is_in_the_users_unit_and_says_what_it_rests_on(ax):
    figures.posterior(result("three-phase-sphere"), "linewidth", ax)
    x, y = named(ax)["Result"].get_data()
    assert x[y.argmax()] == pytest.approx(160, abs=2)
    assert ax.get_xlabel() == r"$\Delta H$ (Oe)"
    assert [text.get_text() for text in ax.texts] == ["synthetic"]
    assert figures.posterior(untrustworthy(), "eps_real", Figure().subplots()).texts[0].get_text() == "NOT TRUSTWORTHY"


def test_the_gap_between_branches_is_not_shaded(ax):
    figures.posterior(ambiguous(), "eps_real", ax)
    low, high = sorted(branch.quantities["eps_real"].median for branch in ambiguous().branches)[:2]
    for path in named(ax)["95 % interval of a solution"].get_paths():
        assert not path.vertices[:, 0].min() < (low + high) / 2 < path.vertices[:, 0].max()


def test_the_joint_posterior_shades_exactly_the_negative_losses(ax):
    figures.joint_losses(result("mori-ptfe-printed"), ax)
    shaded = Path(named(ax)["Unphysical"].get_xy())
    points = 1e-5 * np.array([(-1, 1), (1, -1), (-1, -1), (1, 1)])
    assert shaded.contains_points(points).tolist() == [True, True, True, False]
    assert list(named(ax)["Published"].get_ydata()) == [-0.04e-4] * 2


def test_readings_and_residuals_run_along_the_field():
    top, bottom = figures.predictive(result("three-phase-sphere"), "shift_observed", Figure().subplots(2))
    x, y = named(top)["Measured, positive sense"].get_data()
    assert (x[0], y[0]) == pytest.approx((280, 1233))
    assert bottom.get_xlabel() == "Field (Oe)"
    assert top.get_ylabel().endswith("(kHz)")
    assert 0.5 < named(bottom)["Measured, positive sense"].get_ydata().std() < 1.3


def test_the_susceptibility_peaks_at_resonance(ax):
    figures.susceptibility(result("three-phase-sphere"), ax, stem="chi_eff")
    field, loss = named(ax)[r"$\chi''_{\mathrm{eff}}$, positive sense"].get_data()
    assert field[loss.argmax()] == pytest.approx(1178 / 2.799, abs=10)
    assert loss.max() == pytest.approx(2 * 750 / 160, rel=0.05)
    assert len(ax.collections) == 4


def test_points_at_different_frequencies_are_not_joined(ax):
    figures.susceptibility(result("crossed-coil-g26"), ax, stem="mu")
    assert {line.get_linestyle() for line in named(ax).values()} == {"None"}
    assert ax.get_xlabel() == "Field (Oe), at 200 MHz only"
    assert len(named(ax)[r"$\mu'$"].get_xdata()) == 8


def test_japanese_beside_a_symbol_is_not_set_as_mathematics():
    assert label("試料 ", typeset("eps_real")) == "試料 ε′"


def test_a_sweep_and_its_circle(ax):
    figures.resonance_circle(result("resonance"), ax)
    x, y = named(ax)["Fit"].get_data()
    assert np.hypot(x, y).max() == pytest.approx(0.9 * (1 - 2000 / 2100), rel=0.02)
    top, bottom = figures.resonance_curve(result("resonance"), Figure().subplots(2))
    frequency, level = named(top)["Fit"].get_data()
    assert (frequency[level.argmax()], bottom.get_xlabel()) == (pytest.approx(2450), "Frequency (MHz)")
    magnitude = 10 ** (named(top)["Measured"].get_ydata() / 20)
    residuals = magnitude * (1 - 10 ** (-named(bottom)["Measured"].get_ydata() / 20))
    assert residuals.std() == pytest.approx(2e-4, rel=0.4)


def test_budget_bars_sum_to_the_whole_and_hatch_what_is_assumed(ax):
    figures.budget_bars(result("mori-yig"), "eps_real", ax)
    assert sum(bar.get_width() for bar in ax.patches) == pytest.approx(100, abs=0.3)
    assert ax.get_yticklabels()[0].get_text().replace("\n", " ").endswith("(at the open)")
    assert ax.patches[0].get_hatch()


def test_a_forest_plot_draws_each_interval_and_any_label(ax, tmp_path):
    comparison = compare({"A": result("mori-yig"), "B": result("mori-yig-backed")}, "eps_real", draws=400)
    first = replace(comparison.sources[0], label=r"$\undefined{$ 5% <b>")
    figures.forest(replace(comparison, sources=[first, comparison.sources[1]]), ax)
    assert list(ax.lines[1].get_xdata()) == [first.value.lower, first.value.upper]
    figures.save_figure(ax, tmp_path / "forest.svg")
    assert b"<b>" not in (tmp_path / "forest.svg").read_bytes()


def test_a_planning_curve_marks_the_designs(ax):
    oersted = 1000 / (4 * np.pi)
    forecasts = {"linewidth": Forecast(160 * oersted, 3 * oersted, "A/m", "Oe", True)}
    curves = [
        Curve("radius", "m", "mm", [1e-3, 2e-3, 3e-3], {"linewidth": [3 * oersted, None, oersted]}, {}, 1e-3, 3e-3),
        Curve("sense", "", "", ["negative", "positive"], {"linewidth": [9.0, 1.0]}, {}, "negative", "positive"),
    ]
    rest = {"prob": 0.95, "requirements": [], "posterior_sd": None, "warnings": [], "measurement": None}
    made = Plan(quantity="linewidth", target=2 * oersted, stated=forecasts, proposed=forecasts, curves=curves, **rest)
    figures.planning_curve(made, ax)
    assert ax.lines[0].get_xydata() == pytest.approx(np.array([[1, 3], [2, np.nan], [3, 1]]), nan_ok=True)
    assert [named(ax)[name].get_xdata()[0] for name in ("As stated", "Proposed")] == pytest.approx([1, 3])
    assert named(ax)["Target"].get_ydata()[0] == pytest.approx(2)
    choice = figures.planning_curve(made, Figure().subplots(), input="sense")
    assert [tick.get_text() for tick in choice.get_xticklabels()] == ["negative", "positive"]


@pytest.mark.filterwarnings("ignore:Glyph")  # where no Japanese font is installed
@pytest.mark.parametrize(("ending", "start"), [("pdf", b"%PDF"), ("svg", b"<?xml"), ("png", b"\x89PNG")])
def test_files_take_any_text_and_are_reproducible(tmp_path, ending, start):
    paths = [tmp_path / f"{number}.{ending}" for number in range(2)]
    for path in paths:
        figures.save_figure(
            figures.budget_bars(awkward("$日本語^$ " + AWKWARD), "eps_real", Figure((3, 2)).subplots()), path
        )
    assert paths[0].read_bytes().startswith(start)
    assert paths[0].read_bytes() == paths[1].read_bytes()
    assert b"/Type3" not in paths[0].read_bytes()


def test_each_result_offers_the_figures_that_it_has():
    def kinds(name):
        return {drawing.kind for drawing in result_drawings(result(name))}

    assert kinds("mori-yig") == {"posterior", "joint", "budget"}  # two readings make no picture, unless it is asked for
    assert len(list(result_drawings(result("mori-yig"), kind="predictive"))) == 2
    assert kinds("resonance") == {"posterior", "sweep", "circle", "budget"}
    assert kinds("three-phase-sphere") == {"posterior", "susceptibility", "predictive", "budget"}


@pytest.mark.parametrize(("columns", "inches"), [(1, 3.5), (2, 7.16)])
def test_figures_are_as_wide_as_columns_and_clip_nothing(columns, inches):
    drawings = {
        d.kind: d for name in ("mori-ptfe-printed", "three-phase-sphere") for d in result_drawings(result(name))
    }
    drawings["posterior"] = next(result_drawings(result("mori-ptfe-printed"), ["tan_delta_m"], "posterior"))
    for drawing in drawings.values():
        figure = drawing.figure(columns)
        figure.draw_without_rendering()
        left, bottom, right, top = figure.get_tightbbox().extents
        assert figure.get_figwidth() == inches
        assert 0 <= left < right <= inches and 0 <= bottom < top <= drawing.height, drawing.name
        assert figure.axes[0].get_position().width > 0.4, drawing.name


def test_dk_labels_an_axis_and_a_far_limit_does_not_empty_the_plot(ax):
    ptfe = result("mori-ptfe")
    limit = replace(ptfe.claims[0], quantity="eps_real", published=None, expected=None, below=10.0)
    figures.posterior(replace(ptfe, claims=[limit]), "Dk", ax)
    assert ax.get_xlabel() == "Dk"
    assert ax.get_xlim()[1] < 2.2
    assert "Most allowed, at 10" in named(ax)


def test_what_cannot_be_drawn_is_refused(ax, tmp_path):
    yig = result("mori-yig")
    for draw, message in [
        (lambda: figures.posterior(yig, "eps_rael", ax), "Did you mean 'eps_real'"),
        (lambda: figures.posterior(yig, "q_wall", ax), r"q_wall\["),
        (lambda: figures.resonance_circle(yig, ax), "needs a sweep"),
        (lambda: figures.susceptibility(yig, ax), "no susceptibility"),
        (lambda: figures.joint_losses(result("resonance"), ax), "two losses"),
        (lambda: figures.save_figure(ax, tmp_path / "a.jpg"), "not a format"),
    ]:
        with pytest.raises(InputError, match=message):
            draw()
