import numpy as np
import pytest
from fixture_files import edited, shares

from cavitybayes.datasets import InputError
from cavitybayes.inference import infer, simulate
from cavitybayes.reports import table


def test_a_lot_takes_named_sizes_from_a_table_and_shares_their_micrometer(tmp_path):
    design, truths = edited("axisymmetric"), {0.2: 2.1, 0.25: 2.3, 0.3: 2.2}
    lines = ["label,thickness (mm),frequency (MHz),q_unloaded"]
    for thickness, eps in truths.items():
        readings = [design.readings[0] | {"sizes": {"thickness": f"{thickness} mm"}}]
        (made,) = simulate(design.replace(readings=readings), {"eps_real": eps}, noise=False).readings
        lines.append(f"K{thickness},{thickness},{made['frequency']['value'].split()[0]},{made['q_unloaded']['value']}")
    (tmp_path / "lot.csv").write_text("\n".join([*lines, "wrong,0.25,2000000,360"]))
    u = {"thickness": "0.5 µm", "frequency": "0.5 MHz", "q_unloaded": "1 %"}
    sheet = design.replace(
        readings=[{"file": str(tmp_path / "lot.csv"), "number": 1, "u": u}],
        series={"by": "label"},
        errors=[{"name": "micrometer", "applies_to": ["sizes.thickness"], "u": "5 µm"}],
    )
    result = infer(sheet, draws=400)
    assert result.quantities["eps_real"].median == pytest.approx(list(truths.values()), abs=5e-4)
    assert shares(result, "tan_delta_e[1]")["micrometer"] > 0.3
    assert np.corrcoef(result.data["signed"]["tan_delta_e"][0].T)[0, 2] > 0.7
    assert "Thickness (mm)" in table(result, format="markdown")
    assert list(result.series.left_out) == ["wrong"]
    with pytest.raises(InputError, match=r"sizes\.thickness"):
        infer(sheet.replace(errors=[{"name": "micrometer", "applies_to": ["sizes.thicknes"], "u": "5 µm"}]))
