import numpy as np
import pytest
from scipy.stats import spearmanr

from critmode import InputError
from critmode.observables.pattern import extreme_pattern, project
from critmode.observables.polynomial import Polynomial, fit_polynomial, search_subsets
from critmode.observables.ranking import spearman_ranking

POINTS = np.random.default_rng(0).normal(size=(4000, 5))


def cubic(points):
    return 2 + points[..., 1] * points[..., 3] ** 2 - 3 * points[..., 1]


def test_the_search_finds_the_variables_of_an_exact_cubic():
    best, second, *_ = search_subsets(POINTS, cubic(POINTS))
    assert best.columns.tolist() == [1, 3]
    assert second.r_squared < 0.9
    elsewhere = 10 * POINTS[:9]
    restored = Polynomial.from_dataset(best.to_dataset())
    assert restored(elsewhere) == pytest.approx(cubic(elsewhere))


@pytest.mark.parametrize("shape", [(), (0,), (257,), (3, 200)])
def test_a_polynomial_without_its_lower_terms_takes_points_of_any_shape(shape):
    powers, coefficients = np.array([[2, 1], [0, 4]]), np.array([3.0, -1.0])
    sparse = Polynomial(
        np.array([2, 0]), np.array([1.0, 0]), np.array([2.0, 1]), powers, coefficients, 1
    )
    x = np.random.default_rng(0).normal(size=(3, *shape))
    found = sparse(np.moveaxis(x, 0, -1))
    assert found.shape == shape
    assert found == pytest.approx(3 * ((x[2] - 1) / 2) ** 2 * x[0] - x[0] ** 4)


def test_a_fit_ignores_units_and_offsets():
    salinity = 0.035 + 1e-6 * POINTS
    assert fit_polynomial(salinity, cubic(POINTS))(salinity) == pytest.approx(
        cubic(POINTS), abs=1e-7
    )


def test_the_ranking_equals_scipys_with_ties():
    points, mode = POINTS.round(1), cubic(POINTS).round(0)
    order, correlation = spearman_ranking(points, mode)
    assert correlation == pytest.approx(spearmanr(points, mode).statistic[-1, :-1])
    assert order[0] == 1


def test_the_extremes_recover_a_pattern_and_keep_its_mask():
    shape = np.array([[1.0, -2.0], [np.nan, 0.5]])
    field = 7 + POINTS[:, 0, None, None] * shape
    pattern = extreme_pattern(field, POINTS[:, 0])
    # The mean of a standard normal's top 5% is 2.063.
    assert pattern == pytest.approx(2 * 2.063 * shape, rel=0.03, nan_ok=True)
    anomaly = POINTS[:, 0] - POINTS[:, 0].mean()
    assert project(field, pattern) == pytest.approx(np.sqrt(np.nansum(shape**2)) * anomaly)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit_polynomial(POINTS[:20], POINTS[:20, 0]), "cannot determine"),
        (lambda: fit_polynomial(POINTS, np.ones(4000)), "constant"),
        (lambda: spearman_ranking(POINTS, POINTS[1:, 0]), "shapes"),
        (lambda: spearman_ranking(POINTS, np.full(4000, np.nan)), "missing"),
        (lambda: search_subsets(POINTS, POINTS[:, 0], size=6), "cannot choose"),
        (lambda: extreme_pattern(POINTS, POINTS[:, 0], share=0.7), "share"),
        (lambda: project(POINTS, np.ones(4)), "cells"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
