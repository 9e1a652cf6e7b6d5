"""Bodies with known resonances, in mm. G is the walls' Q times their surface resistance, in ohms."""

from math import pi

from cavitybayes.forward_models.axisymmetric import METAL, Body, Mode, Region
from cavitybayes.forward_models.constants import MU_0

TE, TM = Mode("TE"), Mode("TM")


def ring(name, r0, r1, z0, z1, eps=1.0, **material):
    return Region(name, (r0 / 1e3, r1 / 1e3), (z0 / 1e3, z1 / 1e3), eps, **material)


def geometry_factor(solution):
    return pi * solution.frequency * MU_0 / solution.wall_loss_per_skin_depth


def hybrid(order, number=1, polarisation=None):
    return Mode("hybrid", order, number, polarisation)


def split_post(eps):
    posts = [ring("post", 0, 7, 1, 3.6, 30), ring("support", 0, 3, 3.6, 9, 4.4)]
    parts = [ring("air", 0, 25, 0, 9), ring(METAL, 15, 25, 1, 9), *posts, ring("sample", 0, 25, 0, 0.25, eps)]
    return Body(parts, bottom="magnetic")


def reentrant(eps):
    return Body([ring("air", 0, 25, 0, 20), ring(METAL, 0, 5, 2, 20), ring("sample", 0, 4, 0, 1, eps)])


def holed(eps):
    parts = [ring("air", 0, 38.25, 0, 20), ring(METAL, 1.5, 38.25, 10, 20), ring("sample", 0, 1.25, 0, 20, eps)]
    return Body(parts, bottom="electric")


def ferrite(radius, thickness):
    sample = ring("sample", 0, radius, 0, thickness, 13, mu_positive=0.5, mu_negative=1.3)
    return Body([ring("air", 0, 20, 0, 5), sample])


EMPTY = Body([ring("air", 0, 20, 0, 30)])
PLATES = Body([ring("air", 0, 50, 0, 5), ring("sample", 0, 5, 0, 5, 38)], side="open")
CRYSTAL = Body([ring("air", 0, 40, 0, 30), ring("sample", 0, 25, 0, 30, 9.4, eps_axial=11.59)])
HALF_CRYSTAL = Body([ring("air", 0, 40, 15, 30), CRYSTAL.regions[1]], bottom="magnetic")
PUCK = Body([ring("air", 0, 12, 0, 16), ring("support", 0, 2.5, 0, 5, 4.4), ring("sample", 0, 5, 5, 9.5, 38)])
SAPPHIRE = [ring("air", 0, 40, 0, 25), ring("sample", 0, 25, 0, 15, 9.4, eps_axial=11.59)]
SHEET = [ring("air", 0, 35, 0, 25.7775, 1.00055), ring("sample", 0, 35, 0, 0.7545, 2.05700086)]

# Name: body, mode, frequency in GHz, the sample's filling factor and G. These are roots of Bessel functions.
EXACT = {
    "TE011": (EMPTY, TE, 10.417623697, None, 763.96222),
    "TM010": (EMPTY, TM, 5.737126392, None, 271.79121),
    "TE111": (EMPTY, hybrid(1), 6.652754398, None, 326.98374),
    "TM110": (EMPTY, hybrid(1, polarisation="axial"), 9.141195866, None, 433.05594),
    "rod": (Body([ring("air", 0, 40, 0, 20), ring("sample", 0, 2, 0, 20, 9.8)]), TM, 2.743992008, 0.1066361, 149.0409),
    "plates TE011": (PLATES, TE, 6.781222127, 0.99640296, 114.84213),
    "plates HE111": (
        Body([ring("air", 0, 50, 2.5, 5), PLATES.regions[1]], "magnetic"),
        hybrid(1),
        5.942262265,
        None,
        None,
    ),
    "uniaxial": (HALF_CRYSTAL, hybrid(12), 8.857120094, None, None),
    "ferrite +1": (ferrite(3, 5), hybrid(+1), 9.094347623, None, None),
    "ferrite -1": (ferrite(3, 5), hybrid(-1), 8.333425055, None, None),
    "ferrite 0": (ferrite(3, 5), hybrid(0), 3.729631817, None, None),
}
# These come from another finite-element program, converged to 4e-8 in frequency.
COMPUTED = {
    "split post, empty": (split_post(1), TE, 4.92503179, 0.0042155, 1331.3788),
    "split post": (split_post(3.8), TE, 4.89580434, 0.0162918, 1301.4750),
    "puck": (PUCK, TE, 5.24158805, 0.9751755, 2434.6574),
    "re-entrant, empty": (reentrant(1), TM, 2.04421600, 0.1137412, 70.9362),
    "re-entrant": (reentrant(9.8), TM, 1.85187029, 0.0461768, 63.3211),
    "holes, empty": (holed(1), TM, 3.00003783, 0.0037815, 155.5393),
    "holes": (holed(9.8), TM, 2.95046948, 0.0374243, 154.8887),
    "end gap": (
        Body([ring("air", 0, 46, 0, 40), ring("sample", 0, 1.5, 0, 39.99, 9.8)]),
        TM,
        2.4494212,
        0.0424524,
        210.5867,
    ),
    "plates with a gap": (
        Body([ring("air", 0, 50, 0, 5.05), ring("sample", 0, 5, 0, 5, 9.4)], side="open"),
        TE,
        13.47491247,
        0.9828933,
        227.6792,
    ),
    "split cylinder": (
        Body([*SHEET, ring(METAL, 19.072613028406, 35, 0.7545, 30)], "magnetic"),
        TE,
        9.66163908,
        0.1516097,
        732.8435,
    ),
    "WGH12": (Body(SAPPHIRE, "electric"), hybrid(12, polarisation="axial"), 8.85690624, 0.9899467, None),
    "WGE12": (Body(SAPPHIRE, "magnetic"), hybrid(12, polarisation="transverse"), 10.4026221, None, None),
    "ferrite disc +1": (ferrite(6, 1), hybrid(+1), 9.12676568, 0.0064515, 139.7063),
    "ferrite disc -1": (ferrite(6, 1), hybrid(-1), 8.92748938, 0.0185594, 138.8789),
}
