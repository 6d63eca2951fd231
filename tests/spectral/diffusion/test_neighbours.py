import numpy as np
import pytest
from scipy.spatial.distance import cdist

from critmode.spectral.diffusion.neighbours import Neighbours, find_inliers


@pytest.mark.parametrize("width", [1, 2, 5, 12, 60])
@pytest.mark.parametrize("draw", ["normal", "uniform", "standard_cauchy"])
def test_outliers_are_those_of_the_full_distance_matrix(width, draw):
    points = getattr(np.random.default_rng(width), draw)(size=(1100, width))
    points[:50] = points[50:100] + 1e-3
    distance = cdist(points, points)
    rest = np.sort(np.argsort(-np.sort(distance)[:, 1], kind="stable")[15:])
    second = np.sort(distance[np.ix_(rest, rest)])[:, 2]
    order = np.argsort(-second, kind="stable")
    keep, reach = find_inliers(Neighbours(points), trim=True)
    np.testing.assert_array_equal(np.flatnonzero(keep), np.sort(rest[order[10:]]))
    assert reach == pytest.approx(second[order[10]])


@pytest.mark.parametrize(("n", "trimmed"), [(3, 0), (60, 0), (200, 5), (5000, 25)])
def test_a_small_sample_loses_fewer_points(n, trimmed):
    points = np.random.default_rng(0).normal(size=(n, 2))
    assert np.sum(~find_inliers(Neighbours(points), trim=True)[0]) == trimmed


def test_repeated_points_are_no_outliers():
    points = np.repeat(np.eye(8), 150, axis=0)
    keep, reach = find_inliers(Neighbours(points), trim=True)
    assert keep.all()
    assert reach == 0
