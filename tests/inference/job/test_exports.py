"""A result in a notebook."""

import arviz
import matplotlib
import pytest

from cavitybayes.datasets import load
from cavitybayes.inference import infer, load_result, save

matplotlib.use("Agg")


@pytest.fixture(scope="module")
def sphere():
    return infer(load("three-phase-sphere"), draws=1000)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("reopened", [False, True])
def test_arviz_summarises_plots_and_cross_validates(sphere, reopened, tmp_path):
    if reopened:
        save(sphere, tmp_path / "sphere.nc")
    data = (load_result(tmp_path / "sphere.nc") if reopened else sphere).to_arviz()
    summary = arviz.summary(data, round_to="none")
    assert float(summary.loc["g_factor", "mean"]) == pytest.approx(sphere.quantities["g_factor"].mean)
    assert arviz.plot_trace(data, var_names=["g_factor"]) is not None
    loo = arviz.loo(data, pointwise=True)
    assert loo.n_data_points == loo.pareto_k.size == 2 * 29  # a shift and a Q at each field


def test_a_frame_has_a_row_for_each_result(sphere):
    frame, summary = sphere.to_frame(), sphere.quantities["linewidth"]
    assert list(frame.columns) == list(sphere.to_dict()["quantities"]["linewidth"])
    assert tuple(frame.loc["linewidth", ["median", "sd", "unit"]]) == (summary.median, summary.sd, "A/m")
    assert frame.loc["chi_imag[3]", "upper"] == sphere.quantities["chi_imag"].upper[2]


def test_dk_and_df_name_results():
    result = infer(load("mori-yig"), draws=400)
    assert result.quantities["Dk"] is result.quantities["eps_real"]
    assert result.probability("Df", below=1.5e-3) == result.probability("tan_delta_e", below=1.5e-3)
    with pytest.raises(KeyError):
        result.quantities["Dq"]
