import numpy as np
import pytest
from scipy import ndimage, stats

from cavitybayes.inference.fitting.analysis.density import density, predictive_band, regions

RNG = np.random.default_rng


def test_a_density_keeps_its_height_at_a_bound():
    grid, heights = density(stats.halfnorm.ppf((np.arange(20_000) + 0.5) / 20_000))
    assert grid.min() > 0
    assert heights == pytest.approx(stats.halfnorm.pdf(grid), abs=0.01)


def test_distant_branches_are_not_smoothed_into_one():
    grid, heights = density(RNG(0).normal([0, 40], 1, (5000, 2)).ravel())
    assert heights == pytest.approx((stats.norm.pdf(grid) + stats.norm.pdf(grid, 40)) / 2, abs=0.03)


def test_a_region_on_a_thin_ridge_has_the_area_of_its_ellipse():
    r = -0.999
    x, y = RNG(0).multivariate_normal([0, 0], [[1, r], [r, 1]], 8000).T
    mesh_x, mesh_y, heights, (level,) = regions(x, y, [0.95])
    cell = (mesh_x[1, 0] - mesh_x[0, 0]) * (mesh_y[0, 1] - mesh_y[0, 0])
    assert (heights > level).sum() * cell == pytest.approx(
        np.pi * stats.chi2.ppf(0.95, 2) * (1 - r**2) ** 0.5, rel=0.05
    )
    assert ndimage.label(heights > level)[1] == 1


def test_a_band_from_few_draws_is_neither_narrow_nor_ragged():
    middle, low, high, _ = predictive_band(np.zeros((100, 4000)), RNG(0).normal(size=(100, 4000)), 0.95)
    assert np.mean(high - low) / 2 == pytest.approx(1.96, abs=0.02)
    assert np.std(high - middle) < 0.07
