import numpy as np
import pytest
from series_files import lot, values

from cavitybayes.inference import Key, infer, save


class Crystal:
    """Each axis is read directly, since solving a whispering-gallery mode's fields takes seconds."""

    name, summary = "crystal", ""

    def __init__(self):
        self.keys = {"eps_real": Key("ε′ across the axis"), "eps_real_axial": Key("ε′ along it")}

    def bind(self, scope):
        for key in self.keys:
            scope.report(key, eps := scope.unknown(key, (1, 20)))
            scope.observe(scope.readings, key, eps)


def test_a_crystal_has_a_temperature_coefficient_along_each_axis():
    across, along = (eps * (1 + tau * np.array([-30, 0, 30])) for eps, tau in [(9.4, 85e-6), (11.59, 120e-6)])
    made = values("linear", "temperature", "°C", [-5, 25, 55], 1e-4, eps_real=across, eps_real_axial=along)
    found = infer(made, method=Crystal(), draws=400).quantities
    assert [found[name].median for name in ("tau_eps", "tau_eps_axial")] == pytest.approx([85e-6, 120e-6], rel=2e-3)


def test_a_row_that_no_material_fits_is_named_by_its_own_label():
    made = lot()
    result = infer(
        made.replace(readings=[*made.readings, made.readings[0] | {"label": "R9", "q_unloaded": "2 ± 0.01 %"}])
    )
    assert "best fit misses" in result.series.left_out["R9"] and "⟨" not in str(result)


def test_a_slope_against_field_is_printed():
    at = np.array([100.0, 200, 300, 400])
    result = infer(values("linear", by="field", unit="Oe", at=at, u=1e-3, mu_real=1 + 2e-3 * at), draws=400)
    assert result.quantities["mu_real_slope"].median == pytest.approx(2e-3 * 4e-3 * np.pi, rel=1e-3)
    assert "e-5 1/(A/m)" in str(result)


def test_each_series_of_a_batch_gets_its_figure(cli, tmp_path):
    (folder := tmp_path / "batch").mkdir()
    result = infer(values("linear", at=[1e9, 2e9, 3e9], u=0.01, eps_real=np.array([3.0, 2.9, 2.8])), draws=400)
    for name in ("first", "second"):
        save(result, folder / f"{name}.nc")
    outcome = cli("figure", folder, "--kind", "series", "--output", tmp_path / "figures")
    assert outcome.code == 0, outcome.err
    assert sorted(path.name for path in (tmp_path / "figures").iterdir()) == ["first-series.pdf", "second-series.pdf"]
    assert "no such figure" in cli("figure", folder, "--kind", "saturation", "--output", tmp_path / "none").err
