"""Files, objects and arrays meet the same rules, in read and in analyze."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from critmode import InputError, read
from critmode.records.validation import as_record
from critmode.verdict.validation import prepare

N = 310
RNG = np.random.default_rng(0)
VALUES = RNG.normal(size=(N, 2))
FRAME = pd.DataFrame({"time": np.arange(N), "a": VALUES[:, 0], "b": VALUES[:, 1]})


@pytest.mark.parametrize("reader", [read, as_record])
@pytest.mark.parametrize("data", [FRAME, FRAME[["a", "b"]], VALUES, xr.DataArray(VALUES)])
@pytest.mark.parametrize(("start", "end", "shared"), [(10, 300, 290), (100, 200, 100)])
def test_a_baseline_that_shares_rows_is_refused(reader, data, start, end, shared):
    with pytest.raises(InputError, match=f"shares {shared} rows"):
        reader(data[start:], baseline=data[:end])
    reader(data[end - 20 :], baseline=data[: end - 20])


@pytest.mark.parametrize("mean", [0.05, 0.5, 3, 100])
def test_counts_that_agree_by_chance_are_not_shared_rows(mean):
    for n in (40, 3000):
        far, near = np.random.default_rng(n).poisson(mean, (2, n))
        assert len(read(near, far).slices) == 2


def test_records_that_were_read_apart_meet_the_guard_too():
    with pytest.raises(InputError, match="shares 290 rows"):
        as_record(read(FRAME[10:]), read(FRAME[:300]))


def test_a_record_is_analysed_as_it_is():
    record = read(FRAME, start=150, baseline_end=149)
    assert as_record(record) is record
    assert prepare(record)[0] is record


@pytest.mark.parametrize("data", [VALUES[:, 0], FRAME[["a"]], xr.DataArray(VALUES[:, 0])])
@pytest.mark.parametrize("reader", [read, as_record])
def test_an_object_has_the_limit_of_a_file(reader, data):
    rows = np.resize(np.arange(N), 1_000_001)
    long = data.iloc[rows].reset_index(drop=True) if hasattr(data, "iloc") else data[rows]
    with pytest.raises(InputError, match=r"1,000,001 .* the limit is 1,000,000"):
        reader(long)


@pytest.mark.parametrize("form", [np.asarray, xr.DataArray])
def test_an_object_has_no_more_cells_than_a_file(form):
    with pytest.raises(InputError, match="10,000,001 cells"):
        read(form(np.broadcast_to(0.0, (30, 10_000_001))))


def test_a_first_column_that_rises_unevenly_is_the_time_for_both():
    frame = FRAME.rename(columns={"time": "s"}).assign(s=np.cumsum(RNG.uniform(1, 3, N)))
    for own in (frame, frame[10:]):
        assert_array_equal(read(own).time, own["s"])
        assert_array_equal(as_record(own).slices[0].time, own["s"])


@pytest.mark.parametrize("reader", [read, as_record])
def test_a_negative_age_is_refused_by_both(reader):
    with pytest.raises(InputError, match="time_direction='forward'"):
        reader(FRAME.rename(columns={"time": "age"}).assign(age=np.arange(N) - N))


def test_an_array_is_not_copied_and_counts_its_rows_from_zero():
    (found,) = as_record(VALUES).slices
    assert np.shares_memory(found.values, VALUES)
    assert (found.time[0], found.unit, found.name(1)) == (0, "steps", "x1")


@pytest.mark.parametrize("unit", ["days", "months", "ps"])
def test_undecoded_time_keeps_its_numbers(unit):
    time = 45.0 + 30 * np.arange(N)
    attrs = {"units": f"{unit} since 1900-01-01", "calendar": "360_day"}
    (found,) = as_record(xr.DataArray(VALUES[:, 0], {"time": ("time", time, attrs)})).slices
    assert (found.unit, found.year) == (unit, {"days": 360, "months": 12}.get(unit))
    assert_allclose(found.time, time)
