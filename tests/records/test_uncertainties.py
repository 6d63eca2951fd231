"""Standard errors and sample counts stay with their rows, and with the variable they describe."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from critmode import read
from critmode.records.record import Record
from critmode.records.validation import as_record

N = 60
RNG = np.random.default_rng(0)
X, Y = RNG.normal(size=(2, N)).round(3)
SE, COUNT = RNG.uniform(0.1, 0.5, N).round(3), RNG.poisson(20, N)
FRAME = pd.DataFrame({"year": 1900 + np.arange(N), "x": X, "y": Y, "x_se": SE, "n_obs": COUNT})
OF_X, OF_ALL = ("x_se", "standard error", "x"), ("n_obs", "count", "")


@pytest.mark.parametrize(
    "call",
    [
        lambda save: read(save(FRAME.sample(frac=1, random_state=0))),
        lambda save: read([save(FRAME[30:]), save(FRAME[:30])]),
        lambda save: read(save(FRAME), variables="x"),
        lambda save: read(save(FRAME.set_index("year").to_xarray())),
        lambda save: read(save(FRAME.set_index("year").to_xarray()), variables="x"),
        lambda save: Record.from_dataset(xr.load_dataset(save(read(FRAME).to_dataset()))),
        lambda _: as_record(FRAME.assign(flat=1.0)),
        lambda _: as_record(read(FRAME), drivers=X * Y),
    ],
)
def test_every_source_gives_the_same_columns(call, save):
    found = call(save).uncertainties
    assert set(found) == {OF_X, OF_ALL}
    assert_array_equal(found[OF_X], SE)
    assert_array_equal(found[OF_ALL], COUNT)


def test_they_lose_the_rows_that_the_state_loses_and_cost_none():
    frame = FRAME.copy()
    frame.loc[40, "y"], frame.loc[41, "x_se"] = np.nan, -9.99
    record = read(frame[30:], baseline=frame[:30].drop(columns="x_se"))
    assert_array_equal(record.uncertainties[OF_X], [*SE[30:40], np.nan, *SE[42:]])
    assert np.isnan(record.baseline.uncertainties[OF_X]).all()
    assert_array_equal(record.baseline.uncertainties[OF_ALL], COUNT[:30])


@pytest.mark.parametrize(
    ("columns", "owners"),
    [
        ({"x": X, "sd": SE, "y": Y}, ["x"]),
        ({"x": X, "y": Y, "unc": SE}, ["y"]),
        ({"x": X, "x max": Y, "x max err": SE, "x err": SE}, ["x max", "x"]),
        ({"error": SE, "x": X}, []),
        ({"x": X, "age_err": SE}, []),
        ({"x": X, "y": np.ones(N), "y_se": SE}, []),
        ({"x": X, "x_lower": X - SE, "x_upper": X + SE}, ["x", "x"]),
    ],
)
def test_an_error_belongs_to_the_variable_that_it_names_or_follows(columns, owners):
    found = read(pd.DataFrame({"year": FRAME["year"], **columns})).uncertainties
    assert [key.variable for key in found] == owners
    for values in found.values():
        assert_allclose(values, SE)


def test_a_long_table_gives_each_variable_its_own_and_a_logarithm_the_relative_error():
    one = FRAME[["year", "x", "x_se"]].assign(x=np.exp(X), site="a")
    long = pd.concat([one, one.assign(x=np.exp(Y), x_se=2 * SE, site="b")])
    found = read(long, spread="site", log="x").uncertainties
    assert_allclose(found["x_se", "standard error", "x[site=a]"], SE / np.exp(X))
    assert_allclose(found["x_se", "standard error", "x[site=b]"], 2 * SE / np.exp(Y))
