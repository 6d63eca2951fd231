import numpy as np
import pytest

from critmode import DiffusionMap, InputError
from critmode.spectral.harmonics import harmonic_residuals, residuals_of_first


def test_the_short_side_of_a_strip_is_the_only_new_direction():
    # The modes are cos(kπx / 2.5), k = 1, 2, and then cos(πy).
    strip = np.random.default_rng(0).uniform(size=(3000, 2)) * [2.5, 1]
    xi = DiffusionMap(4, 0.004, standardize=False).fit_transform(strip)
    assert abs(np.corrcoef(xi[:, 2], np.cos(np.pi * strip[:, 1]))[0, 1]) > 0.9
    np.testing.assert_array_equal(harmonic_residuals(xi) > 0.5, [True, False, True, False])


def test_the_first_column_explains_its_own_share_of_each_other():
    x, y = np.random.default_rng(0).normal(size=(2, 5000))
    found = residuals_of_first(np.column_stack([x, x**2, y, x + y]))
    assert found == pytest.approx([0, 0, 1, 0.5], abs=0.04)


def test_a_repeated_row_does_not_predict_itself():
    rows = np.repeat(np.random.default_rng(0).normal(size=(200, 2)), 40, axis=0)
    assert harmonic_residuals(rows)[1] > 0.9


def test_too_few_points_are_refused():
    with pytest.raises(InputError, match="10 distinct points"):
        harmonic_residuals(np.eye(4))
