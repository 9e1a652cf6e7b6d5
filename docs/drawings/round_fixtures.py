"""Fixtures that the field solver can solve. A part that would be too thin to see is thicker than in the template."""

from cavitybayes.forward_models.axisymmetric import METAL, Body, Mode, Region, fixtures

from .sections import draw_section, millimetres, template
from .sheet import Sheet


def _values(method: str, **others: float) -> dict[str, float]:
    stated = template(method)
    return millimetres(stated["inputs"], stated["truth"]) | {"eps_air": 1.0} | others


def split_post() -> Sheet:
    v = _values("split-post", flange_radius=19, post_eps_real=30, support_eps_real=4.4, eps_real=3.8)
    face, back, top = v["gap"] / 2, v["gap"] / 2 + v["post_height"], v["shield_height"] / 2
    sheet = Sheet((-31, 29), (-14.5, 14))
    draw_section(sheet, fixtures.SPLIT_POST.draw(v), Mode("TE"))
    sheet.across("shield_radius", (0, v["shield_radius"]), 11.3, of=top)
    sheet.across("flange_radius", (0, v["flange_radius"]), -11.3, "below", of=-top)
    sheet.across("support_radius", (0, v["support_radius"]), 7, "right")
    sheet.across("post_radius", (0, v["post_radius"]), -5, "right", of=-back)
    sheet.upright("post_height", (face, back), -8, "above", of=-v["post_radius"])
    sheet.upright("shield_height", (-top, top), -20.5, "left", of=-v["flange_radius"])
    sheet.upright("gap", (-face, face), 12, "above")
    sheet.upright("thickness", (-v["thickness"] / 2, v["thickness"] / 2), 20.5, of=v["flange_radius"])
    sheet.note("sheet", (-11, -3), "below", to=(-11, 0))
    sheet.note("ceramic post", (-8.5, -6), "below", to=(-5.5, -3))
    return sheet


def dielectric_resonator() -> Sheet:
    v = _values("dielectric-resonator", eps_real=38, support_eps_real=4.4, inner_radius=1)
    seat, top = v["support_height"], v["support_height"] + v["height"]
    sheet = Sheet((-24, 24), (-3.8, 19.8))
    draw_section(sheet, fixtures.SHIELDED_PUCK.draw(v), Mode("TE"))
    sheet.across("shield_radius", (0, v["shield_radius"]), 17.8, of=v["shield_height"])
    sheet.across("radius", (0, v["radius"]), 11, of=top)
    sheet.across("inner_radius", (-v["inner_radius"], 0), 11, "left", of=top)
    sheet.across("support_radius", (0, v["support_radius"]), -1.8, "right", of=0)
    sheet.upright("height", (seat, top), 6.5, of=v["radius"])
    sheet.upright("support_height", (0, seat), 14, of=(v["shield_radius"], v["radius"]))
    sheet.upright("shield_height", (0, v["shield_height"]), -14, "left", of=-v["shield_radius"])
    sheet.note("sample", (-7, 7), "left", to=(-4.5, 7))
    sheet.note("support", (-5, 2), "left", to=(-1.5, 2))
    return sheet


def reentrant_cavity() -> Sheet:
    v = _values("reentrant-cavity", eps_real=9.8, gap=3, thickness=1.8)
    sheet = Sheet((-36, 36), (-5.5, 25.5))
    draw_section(sheet, fixtures.REENTRANT.draw(v), Mode("TM"))
    sheet.across("radius", (0, v["radius"]), 22.5, of=v["height"])
    sheet.across("post_radius", (0, v["post_radius"]), 12, "right")
    sheet.across("sample_radius", (0, v["sample_radius"]), -2.8, "right", of=0)
    sheet.upright("height", (0, v["height"]), -27.5, "left", of=-v["radius"])
    sheet.upright("gap", (0, v["gap"]), -11, "left", of=-v["post_radius"])
    sheet.upright("thickness", (0, v["thickness"]), 11, of=v["sample_radius"])
    sheet.note("sample", (-7, -3), "left", to=(-2.5, 0.8))
    return sheet


def whispering_gallery() -> Sheet:
    v = _values("whispering-gallery", eps_real=9.4, eps_real_axial=11.59)
    half, top = v["height"] / 2, v["shield_height"] / 2
    sheet = Sheet((-72, 68), (-30, 35))
    draw_section(sheet, fixtures.WGH_CRYSTAL.draw(v), Mode("hybrid", 12, polarisation="axial"))
    sheet.across("shield_radius", (0, v["shield_radius"]), 29.5, of=top)
    sheet.across("radius", (0, v["radius"]), 18, of=half)
    sheet.upright("height", (-half, half), 29, of=v["radius"])
    sheet.upright("shield_height", (-top, top), -45, "left", of=-v["shield_radius"])
    sheet.note("crystal", (-8, 9))
    sheet.note("The mode runs\nround the rim.", (44, -12), "right", to=(21, -4))
    return sheet


def ferrite_disc() -> Sheet:
    v = _values("ferrite-disc", sample_eps=13, mu_positive=0.5, mu_negative=1.3, mu_axial=1)
    sheet = Sheet((-27, 27), (-4.5, 10))
    draw_section(sheet, fixtures.FERRITE_DISC.draw(v), Mode("hybrid", 1, polarisation="axial"))
    sheet.across("radius", (0, v["radius"]), 7, of=v["height"])
    sheet.across("sample_radius", (0, v["sample_radius"]), -2, "right", of=0)
    sheet.upright("height", (0, v["height"]), -21.5, "left", of=-v["radius"])
    sheet.upright("thickness", (0, v["thickness"]), 7.5, "above", of=v["sample_radius"])
    sheet.arrow((-2, 6.3), (-2, 9))
    sheet.key("field", (-2, 7.6), "left")
    sheet.note("ferrite", (-7, -2.2), "left", to=(-4, 0.5))
    return sheet


def tm010_rod() -> Sheet:
    v = {"radius": 40, "height": 30, "rod_radius": 2, "tube_radius": 3.5, "hole_radius": 5}
    top = v["height"] / 2
    sheet = Sheet((-56, 56), (-25, 25))
    draw_section(sheet, fixtures.ROD_CAVITY.draw(v | {"eps_air": 1, "eps_real": 6, "tube_eps_real": 3.8}), Mode("TM"))
    sheet.across("radius", (0, v["radius"]), -10)
    sheet.across("rod_radius", (0, v["rod_radius"]), 9, "right")
    sheet.across("tube_radius", (0, v["tube_radius"]), 2, "right")
    sheet.across("hole_radius", (0, v["hole_radius"]), 20, "right")
    sheet.upright("height", (-top, top), -44, "left", of=-v["radius"])
    sheet.note("rod or liquid", (-10, 7), "left", to=(-1, 7))
    sheet.note("tube, if any", (-10, -1), "left", to=(-2.8, -1))
    return sheet


def axisymmetric() -> Sheet:
    v, rim, stretch = millimetres(template("axisymmetric")["inputs"]["sizes"]), 11, 8
    face, top = v["foil"] / 2, v["foil"] / 2 + v["thickness"]
    regions = [
        Region("air", (0, rim), (0, top)),
        Region("sample", (0, rim), (face, top), 2.3),
        Region(METAL, (0, v["disk_radius"]), (0, face)),
    ]
    sheet = Sheet((-14.5, 19.5), (-4.6, 4.8))
    draw_section(sheet, Body(regions, "magnetic", side="open"), Mode("TM"), stretch)
    face, top = stretch * face, stretch * top
    sheet.across("sizes.disk_radius", (0, v["disk_radius"]), 3.4, of=face)
    sheet.upright("sizes.thickness", (face, top), 12, of=rim)
    sheet.upright("sizes.foil", (-face, face), 13, "below", of=v["disk_radius"])
    sheet.key('bottom = "magnetic"', (-8.5, 3.2), "above", to=(-8.5, 0))
    sheet.key('side = "open"', (-11, -3.2), "below", to=(-11, -1.2))
    sheet.note("The file draws the upper right quarter. Heights are shown 8 times too large.", (6.5, -3.9))
    return sheet


def hakki_coleman() -> Sheet:
    radius, height, spacing, rim = 5, 5, 5.5, 15
    regions = [Region("air", (0, rim), (0, spacing)), Region("sample", (0, radius), (0, height), 37.5)]
    sheet = Sheet((-25, 22), (-3.6, 9.3))
    draw_section(sheet, Body(regions, side="open"), Mode("TE"))
    sheet.across("plate_radius", (0, rim), 7.3, of=spacing)
    sheet.across("radius", (0, radius), -1.7, "below", of=0)
    sheet.upright("height", (0, height), 7.5, of=radius)
    sheet.upright("plate_spacing", (0, spacing), -16, "left", of=-rim)
    sheet.key("end_gap", (-4, 7.3), "above", to=(-4, (height + spacing) / 2))
    sheet.note("rod", (-8, 2.5), "left", to=(-4.6, 2.5))
    sheet.key("conductivity", (-10, -1.7), "below", to=(-10, -0.3))
    return sheet


def split_cylinder() -> Sheet:
    v = _values("split-cylinder", thickness=1.6)
    face, rim, radius = v["thickness"] / 2, v["flange_radius"], v["radius"]
    top = face + v["half_length"]
    regions = [
        Region("air", (0, rim), (0, top)),
        Region(METAL, (radius, rim), (face, top)),
        Region("sample", (0, rim), (0, face), 2.05),
    ]
    sheet = Sheet((-64, 62), (-35, 35))
    draw_section(sheet, Body(regions, "magnetic", side="open"), Mode("TE"))
    sheet.across("radius", (0, radius), 30, of=top)
    sheet.across("flange_radius", (0, rim), -30, "below", of=-top)
    sheet.upright("half_length", (face, top), -38, "left", of=-rim)
    sheet.upright("thickness", (-face, face), 38, of=rim)
    sheet.key("edge_radius", (38, 12), "right", to=(radius, face))
    sheet.note("sheet", (-39, -7), "left", to=(-31, 0))
    return sheet


DRAWINGS = (
    axisymmetric,
    dielectric_resonator,
    ferrite_disc,
    hakki_coleman,
    reentrant_cavity,
    split_cylinder,
    split_post,
    tm010_rod,
    whispering_gallery,
)
