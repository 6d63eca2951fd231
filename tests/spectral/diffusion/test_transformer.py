"""The maps inside scikit-learn's own tools."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks
from sklearn.utils.validation import check_is_fitted

from critmode import DiffusionMap, InputError, LocalKernelMap

KICKS = np.random.default_rng(0).normal(size=(600, 2))
POINTS = lfilter([1], [1, -0.8], KICKS, axis=0) * [1, 50]
LABELS = np.where(POINTS[:, 0] > 0, "warm", "cold")

# The checks of scikit-learn that the maps fail on purpose. docs/diffusion-map.md lists them too.
DEPARTURES = {
    "check_fit1d": "a 1-D array is a sample of one variable",
    "check_dtype_object": "all bad input raises InputError, a ValueError, and never a TypeError",
}
OF_LOCAL_KERNEL = {"check_fit_score_takes_y": "fit's second argument is successors; y is a keyword"}


@pytest.fixture(params=[DiffusionMap, LocalKernelMap])
def estimator(request):
    return request.param(n_components=3, trim_outliers=False)


@pytest.mark.filterwarnings("ignore:.*does not inherit from", "ignore:Skipping check")
@pytest.mark.parametrize(
    ("small", "departures"),
    [
        (DiffusionMap(2), DEPARTURES),
        (LocalKernelMap(1, n_neighbours=5), DEPARTURES | OF_LOCAL_KERNEL),
    ],
)
def test_scikit_learns_checks_pass_but_for_those_listed(small, departures):
    results = estimator_checks.check_estimator(small, on_fail=None)
    failed = {own["check_name"]: own["exception"] for own in results if own["status"] == "failed"}
    assert failed.keys() == departures.keys(), failed
    assert sum(own["status"] == "passed" for own in results) > 35
    # check_estimator leaves these out.
    for check in (
        estimator_checks.check_set_output_transform,
        estimator_checks.check_set_output_transform_pandas,
        estimator_checks.check_transformer_get_feature_names_out,
        estimator_checks.check_transformer_get_feature_names_out_pandas,
    ):
        check(type(small).__name__, small)


@pytest.mark.parametrize("columns", [["a", "b"], [0, 1]])
def test_a_cloned_pipeline_gives_named_columns_on_the_rows_index(estimator, columns):
    table = pd.DataFrame(POINTS, range(1000, 1600), columns)
    plain = clone(estimator).fit(POINTS).transform(POINTS)
    steps = make_column_transformer((estimator, [0, 1]), verbose_feature_names_out=False)
    named = clone(make_pipeline(steps).set_output(transform="pandas")).fit(table).transform(table)
    pd.testing.assert_frame_equal(named, pd.DataFrame(plain, table.index, ["xi1", "xi2", "xi3"]))


def test_a_restored_map_knows_its_variables(estimator):
    assert not hasattr(estimator, "n_features_in_")
    stored = estimator.fit(pd.DataFrame(POINTS, columns=["a", "b"])).to_dataset()
    restored = type(estimator).from_dataset(stored)
    assert (restored.n_features_in_, list(restored.feature_names_in_)) == (2, ["a", "b"])


def test_a_clone_has_the_parameters_and_not_the_fit(estimator):
    twin = clone(estimator.fit(POINTS))
    assert repr(twin) == f"{type(estimator).__name__}(n_components=3, trim_outliers=False)"
    check_is_fitted(estimator)
    with pytest.raises(NotFittedError):
        check_is_fitted(twin)
    assert twin.set_params(n_components=2).fit_transform(POINTS).shape == (600, 2)
    with pytest.raises(InputError, match="no parameter 'eps'"):
        twin.set_params(eps=1)


@pytest.mark.parametrize("target", [None, LABELS, POINTS[:, 0], POINTS[:, :1]])
def test_a_pipeline_gives_what_its_steps_give_whatever_the_target(estimator, target):
    scaled = StandardScaler().fit_transform(POINTS)
    expected = clone(estimator).fit(scaled).transform(scaled[:20])
    pipeline = make_pipeline(StandardScaler(), estimator).fit(POINTS, target)
    assert pipeline.transform(POINTS[:20]) == pytest.approx(expected)


def test_a_search_tunes_the_map_for_a_classifier(estimator):
    pipeline = make_pipeline(estimator, LogisticRegression())
    grid = {f"{pipeline.steps[0][0]}__n_components": [2, 3]}
    search = GridSearchCV(pipeline, grid, cv=[np.split(np.arange(600), [400])], error_score="raise")
    assert search.fit(POINTS, LABELS).best_score_ > 0.8


@pytest.mark.parametrize("shape", [(-1,), (-1, 1)])
def test_a_second_argument_that_could_be_a_target_is_not_taken_in_silence(caplog, shape):
    def rate(*arguments, **target):
        return LocalKernelMap(1).fit(*arguments, **target).rates_[0]

    # Shuffled, these pairs give their rate only as pairs.
    rows = np.random.default_rng(0).permutation(599)
    now, later = POINTS[rows, 0], POINTS[rows + 1, 0].reshape(shape)
    paired, alone = rate(now, later), rate(now)
    assert abs(alone) > 2 * abs(paired)
    assert rate(now[:, None], y=later) == pytest.approx(alone)
    assert rate(now[:, None], LABELS[rows].reshape(shape)) == pytest.approx(alone)
    assert "target" not in caplog.text
    assert rate(now[:, None], later) == pytest.approx(paired)
    assert "taken for successors" in caplog.text
