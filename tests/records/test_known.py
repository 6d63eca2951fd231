"""Drivers, pulses and the control follow their rows, whatever the source."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from critmode import InputError, read
from critmode.records.record import Record
from critmode.records.validation import as_record

N = 60
X, Y, RAIN, WIND = np.random.default_rng(0).normal(size=(4, N)).round(3)
CO2, DOSED = 280 + np.arange(N) ** 1.5, np.isin(np.arange(N), [10, 30]) * 2.0
DAYS = pd.date_range("2001-01-01", periods=N)
FRAME = pd.DataFrame({"day": np.arange(N), "x": X, "rain": RAIN, "co2": CO2, "dosed": DOSED})
NAMED = {"drivers": ["rain"], "pulses": "dosed", "control": "co2"}
GIVEN = {"drivers": RAIN, "pulses": DOSED, "control": CO2}


def near(data, *args, **options):
    return as_record(data, *args, **options)


@pytest.mark.parametrize(
    "call",
    [
        lambda _: near(FRAME, **NAMED),
        lambda _: near(FRAME[::-1], **NAMED),
        lambda _: near(FRAME[["co2", "x", "rain", "dosed"]], **NAMED),
        lambda _: near(FRAME, **{k: FRAME[np.ravel(v)[0]] for k, v in NAMED.items()}),
        lambda _: near(FRAME[["day", "x"]], **GIVEN),
        lambda _: near(FRAME["x"], **GIVEN),
        lambda _: near(X, **GIVEN),
        lambda _: near(X, drivers={"rain": RAIN}, pulses=[10, 29.5], control=list(CO2)),
        lambda _: near(xr.DataArray(X, dims="time"), **GIVEN),
        lambda _: near(FRAME.set_index("day").to_xarray(), **NAMED),
        lambda _: near(read(FRAME[["day", "x"]]), **GIVEN),
        lambda _: near(FRAME.assign(dosed=np.where(DOSED, "fire", "")), **NAMED),
        lambda save: near(read(save(FRAME.replace({"dosed": {0: np.nan}})), **NAMED)),
        lambda save: near(read(save(FRAME.set_index("day").to_xarray()), **NAMED)),
        lambda save: near(
            read([save(FRAME[["day", "x"]]), save(FRAME.drop(columns="x"))], **NAMED)
        ),
        lambda _: near(Record.from_dataset(read(FRAME, **NAMED).to_dataset())),
    ],
)
def test_every_source_gives_the_same_series(call, save):
    found = call(save)
    assert_array_equal(found.values, X[:, None])
    assert_array_equal(found.drivers, RAIN[:, None])
    assert_array_equal(found.pulses, [10, 30])
    assert_allclose(found.control, CO2)


def test_series_stand_beside_a_field_and_its_members():
    cells = np.random.default_rng(1).normal(size=(2, N, 3, 4))
    data = FRAME.set_index("day").to_xarray().assign(x=(("member", "day", "j", "i"), cells))
    data["co2"].attrs["units"] = "ppm"
    found = near(data, segments="member", **NAMED)
    assert (found.layout.shape, found.driver_names, found.control_unit) == (
        (3, 4),
        ("rain",),
        "ppm",
    )
    assert_array_equal(found.pulses, [10, 30, N + 10, N + 30])
    with pytest.raises(InputError, match="one series"):
        read(data.assign(rain=data["x"] ** 2), segments="member", **NAMED)


def test_series_of_a_long_table_are_not_spread():
    long = pd.concat([FRAME.assign(kind="a"), FRAME.assign(kind="b", x=Y)[5:]])
    record = read(long, spread="kind", absent_as_zero=True, **NAMED)
    assert record.names == ("x[kind=a]", "x[kind=b]")
    assert_array_equal(record.drivers[:, 0], RAIN)


def test_gaps_are_treated_as_stated():
    frame = FRAME.copy()
    frame.loc[10, "x"] = frame.loc[[3, 4], "rain"] = frame.loc[20, "co2"] = np.nan
    record = read(frame, start=1, **NAMED)
    assert_array_equal(record.time[record.pulses], [11, 30])
    assert record.control[record.time == 20] == pytest.approx(CO2[[19, 21]].mean())
    said = " ".join(record.warnings)
    assert "Dropped 3 of the 59 rows" in said
    assert "rain: 2" in said
    assert "interpolated the control 'co2'" in said
    assert record.set_aside == {"rain": "driver", "dosed": "pulses", "co2": "control"}
    assert json.loads(json.dumps(record.reading))["pulses"]["at"] == ["11", "30"]


@pytest.mark.parametrize(
    ("time", "pulses"),
    [
        ({"date": DAYS}, ["2001-01-11", "2001-01-30T12:00"]),
        ({"date": DAYS}, "2001-01-11,2001-01-31"),
        ({"date": DAYS}, DAYS[[10, 30]]),
        ({"date": DAYS.tz_localize("America/Lima")}, DAYS.tz_localize("America/Lima")[[10, 30]]),
        ({"age_BP": 900 - 10 * np.arange(N)}, [605, 800]),
    ],
)
def test_pulses_are_listed_in_the_sources_own_time(time, pulses):
    assert_array_equal(near(pd.DataFrame({**time, "x": X}), pulses=pulses).pulses, [10, 30])


def test_each_slice_can_have_its_own():
    slices = as_record(
        [X, Y, WIND], control=[0.1, 0.2, 0.25], pulses=[[3], [4, 5], [6]], drivers=[RAIN] * 3
    ).slices
    assert [set(own.control) for own in slices] == [{0.1}, {0.2}, {0.25}]
    assert [list(own.pulses) for own in slices] == [[3], [4, 5], [6]]
    record = read(FRAME, start=30, baseline_end=29, control=[1, 2], pulses=[10, 40], variables="x")
    far, last = as_record(Record.from_dataset(record.to_dataset())).slices
    assert (far.control[0], last.control[0], *far.pulses, *last.pulses) == (1, 2, 10, 10)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"drivers": ["snow"]}, "names 'snow', but there is only"),
        ({"pulses": "fire"}, "names 'fire'"),
        ({"control": "hosing"}, "names 'hosing'"),
        ({"drivers": np.ones(N)}, "is constant"),
        ({"control": 0.3}, "is constant"),
        ({"control": [1, 2]}, "2 values for 1 slice"),
        ({"control": CO2[1:]}, "one value for each of the 60 rows"),
        ({"pulses": [10, 70]}, "pulse at 70 lies outside the record.* 0 to 59"),
        ({"pulses": 0 * DOSED}, "marks no pulse"),
        ({"pulses": "rain", "drivers": "rain"}, "cannot be both"),
    ],
)
def test_what_cannot_be_used_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        near(FRAME, **options)
