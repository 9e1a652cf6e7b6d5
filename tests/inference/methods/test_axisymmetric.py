from math import pi

import pytest
from fixture_files import assert_recovers, assert_refused, edited, quickly, shares
from scipy import special
from solved_files import codes, stated

from cavitybayes.forward_models.constants import SPEED_OF_LIGHT

METHOD = "axisymmetric"


def drawn(regions, readings, sizes=None, **setup):
    regions = [{"material": material, "r": r, "z": z, **dict(*more)} for material, r, z, *more in regions]
    inputs = {"sizes": sizes} if sizes else {}
    return stated(METHOD).replace(setup={"regions": regions, **setup}, inputs=inputs, readings=readings, truth={})


def test_the_balanced_disk():
    result = quickly(stated(METHOD))
    assert_recovers(result, eps_real=2.3, tan_delta_e=5e-4)
    assert not result.warnings and shares(result, "eps_real")["sizes.disk_radius"] > 0.8
    assert result.names.of("sizes.disk_radius") == "disk radius"


def test_a_drawing_of_the_shielded_puck():
    regions = [
        ("air", [0, "12 mm"], [0, "16 mm"]),
        ("dielectric", [0, "2.5 mm"], [0, "seat"], {"eps_real": "4.4(1)"}),
        ("sample", [0, "diameter/2"], ["seat", "seat + height"]),
    ]
    sizes = {"seat": "5 mm", "diameter": "10.000(4) mm", "height": "4 mm"}
    reading = {"frequency": "5241.5881(50) MHz", "sizes": {"height": "4.500(2) mm"}}
    result = quickly(drawn(regions, [reading], sizes, mode="TE"))
    assert_recovers(result, eps_real=38)
    assert "mode-identity" in codes(result, "assumption")


def filled(height, readings, **setup):
    return drawn([("sample", [0, "radius"], [0, f"{height} mm"])], readings, {"radius": "20.000(2) mm"}, **setup)


def megahertz(wavenumber):
    return f"{wavenumber * SPEED_OF_LIGHT / (2e6 * pi):.4f} ± 0.01 MHz"


def test_a_uniaxial_filling_from_its_exact_modes():
    te111 = ((special.jnp_zeros(1, 1)[0] / 0.02) ** 2 + (pi / 0.05) ** 2) ** 0.5 / 2
    readings = [
        {"mode": "TM", "frequency": megahertz(special.jn_zeros(0, 1)[0] / 0.02 / 5**0.5)},
        {"mode": "hybrid", "order": 1, "frequency": megahertz(te111)},
    ]
    assert_recovers(quickly(filled(50, readings, anisotropy="uniaxial")), eps_real=4, eps_real_axial=5)


def test_a_close_mode_is_reported():
    """In a cylinder as tall as it is narrow, TM011 lies 0.2 % above TM010."""
    result = quickly(filled(400, [{"mode": "TM", "frequency": megahertz(2.404826 / 0.02 / 2)}]))
    assert "close-mode" in codes(result, "warning")


def test_a_field_that_reaches_an_open_wall_is_reported():
    regions = [("air", [0, "8 mm"], [0, "5 mm"]), ("sample", [0, "radius"], [0, "5 mm"])]
    rod = drawn(regions, [{"frequency": "13554(1) MHz"}], {"radius": "5.000(1) mm"}, mode="TE", side="open")
    assert "field-at-rim" in codes(quickly(rod), "warning")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"disk_radius"', '"disc_radius"', "not among the sizes.*disk_radius"),
        ('"disk_radius"', '"foil * thickness"', "neither a length"),
        ('"disk_radius"', '"foil/0"', "divides by zero"),
        ('"disk_radius"', '"7.5(1) mm"', "needs a name"),
        ('"disk_radius"', "7.5", "neither a length"),
        (r'\[0, "disk_radius"\]', '["disk_radius", 0]', "Give the lower first"),
        (r'\[0, "disk_radius"\]', '["12 mm", "13 mm"]', "outside the first"),
        (r'\[0, "disk_radius"\]', '"disk_radius"', "expected two faces"),
        (r'\[0, "11 mm"\]', '["1 mm", "11 mm"]', "must start on the axis"),
        ('"sample"', '"air"', "no region holds the sample"),
        ('"metal"', '"dielectric"', "eps_real: this key is missing"),
        ("number = 2", "order = 2", 'Write mode = "hybrid"'),
    ],
)
def test_bad_input(old, new, message):
    assert_refused(edited(METHOD, (old, new)), message)
