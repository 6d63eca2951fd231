"""Time in all its spellings comes out rising, with even steps where they are even."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from critmode import InputError

DAYS = pd.date_range("1999-12-20", periods=48)
MONTHS = pd.date_range("1999-03-01", periods=48, freq="MS")


def timed(frame, name, stamps):
    return frame.assign(time=list(stamps)).rename(columns={"time": name})


@pytest.mark.parametrize(
    "spelling",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y%m%d", "%d %b %Y"),
        *("%B %d, %Y", "%d-%b-%y", "%Y-%m-%dT00:00:00Z", "%m/%d/%Y 12:00 AM", "%m/%d/%y"),
    ],
)
def test_daily_dates(read, frame, values, spelling):
    found = read(timed(frame, "date", DAYS.strftime(spelling))[::-1])
    assert_array_equal(found.time, np.arange(48))
    assert_array_equal(found.values, values)
    assert found.about["time"]["origin"].startswith("1999-12-20")


@pytest.mark.parametrize("spelling", ["%Y-%m-%d", "%Y-%m", "%b %Y", "%Y%m", "%d/%m/%Y", "%m/%d/%Y"])
def test_monthly_dates_are_even_steps(read, frame, spelling):
    found = read(timed(frame, "date", MONTHS.strftime(spelling)))
    assert_allclose(found.time, 1999 + np.arange(2, 50) / 12, rtol=1e-14)


def test_month_ends_years_and_rounded_decimal_years_are_even_steps(read, frame):
    ends = read(timed(frame, "date", pd.date_range("2000-01-31", periods=48, freq="ME")))
    assert_allclose(np.diff(ends.time), 1 / 12)
    years = read(timed(frame, "date", (f"{year:04}-07-01" for year in range(850, 898))))
    assert_array_equal(years.time, np.arange(850, 898))
    rounded = read(timed(frame, "year", (1850 + (np.arange(48) + 0.5) / 12).round(2)))
    assert_allclose(np.diff(rounded.time), 1 / 12)


def test_uneven_steps_stay_uneven(read, frame):
    time = np.cumsum(np.random.default_rng(0).uniform(0.7, 1.3, 48))
    assert_array_equal(read(timed(frame, "time", time)).time, time)


def test_time_spread_over_columns(read, frame, values):
    data = frame.drop(columns="time")
    monthly = read(data.assign(Year=MONTHS.year, Month=MONTHS.strftime("%b")))
    assert_allclose(np.diff(monthly.time), 1 / 12)
    for parts in ({"month": DAYS.month, "day": DAYS.day}, {"DOY": DAYS.day_of_year}):
        found = read(data.assign(year=DAYS.year, **parts))
        assert_array_equal(found.time, np.arange(48))
        assert_array_equal(found.values, values)
    hours = pd.date_range("2020-01-01", periods=48, freq="6h")
    split = read(data.assign(Date=hours.strftime("%Y-%m-%d"), Time=hours.strftime("%H:%M")))
    assert_array_equal(split.time, np.arange(48) / 4)
    spaced = timed(frame, "time", hours).to_csv(index=False).replace(",", " ")
    assert_array_equal(read(spaced).time, np.arange(48) / 4)


def test_a_change_of_time_zone_offset_keeps_steps_even(read, frame):
    hours = pd.date_range("2021-10-30", periods=48, freq="h", tz="Europe/Berlin")
    assert_allclose(np.diff(read(timed(frame, "time", hours)).time), 1 / 24)


def test_dates_that_fit_both_orders_are_refused(read, frame):
    dates = [f"{a:02}/{b:02}/2020" for a in range(1, 9) for b in range(1, 7)]
    with pytest.raises(InputError, match="--date-order dmy or --date-order mdy"):
        read(timed(frame, "date", dates))
    assert read(timed(frame, "date", dates), date_order="mdy").time[6] == 31
    assert read(timed(frame, "date", dates), date_order="dmy").time[8] == 31


def test_a_day_that_does_not_exist_is_refused(read, frame):
    dates = list(DAYS.strftime("%Y-%m-%d"))
    dates[9] = "1999-11-31"
    with pytest.raises(InputError, match="'1999-11-31' in line 11"):
        read(timed(frame, "date", dates))


@pytest.mark.parametrize("name", ["Age_BP", "age", "Age (ka)", "yr b2k", "years before present"])
def test_an_age_runs_backward(read, frame, values, name):
    for rows in (slice(None), slice(None, None, -1)):
        found = read(timed(frame, name, 1000 + 10 * np.arange(48))[rows])
        assert_array_equal(found.values, values[::-1])
        assert_array_equal(found.record.stamps, 1470 - 10 * np.arange(48))
        assert_array_equal(np.diff(found.time), 10)
        assert "runs backward" in found.facts and "--time-direction" in found.warnings


def test_an_age_is_also_known_by_its_unit_or_description(read, frame, values):
    text = frame.to_csv(index=False, lineterminator="\n")
    assert_array_equal(read(text.replace("\n", "\nyr BP,K,K,K\n", 1)).values, values[::-1])
    assert_array_equal(read("# time: years before 1950\n" + text).values, values[::-1])


def test_the_direction_can_be_given_and_is_asked_for_when_open(read, frame, values):
    ages = timed(frame, "age", np.arange(48))
    assert_array_equal(read(ages, time_direction="forward").values, values)
    assert_array_equal(read(frame, time_direction="backward").values, values[::-1])
    assert_array_equal(read(timed(frame, "Age (CE)", np.arange(48))).values, values)
    assert "--time-direction backward" in read(frame[::-1]).warnings
    for name, stamps in (("age", np.arange(-48, 0)), ("gicc05", np.arange(48, 0, -1))):
        with pytest.raises(InputError, match="--time-direction"):
            read(timed(frame, name, stamps))
    with pytest.raises(InputError, match=r"time, age.*--time"):
        read(frame.assign(age=100 - frame["time"]))


def test_shuffled_rows_are_sorted(read, frame, values):
    assert_array_equal(read(frame.sample(frac=1, random_state=0)).values, values)


def test_temperature_named_t_is_not_time(read, frame, values):
    found = read(frame.drop(columns="time").rename(columns={"Température": "T"}))
    assert_array_equal(found.values, values)
    assert "no time column" in found.warnings


def test_start_and_end(read, frame, values):
    assert_array_equal(read(frame, start="5", end="40").values, values[5:41])
    ages = timed(frame, "age", np.arange(48))
    for start, end in (("40", "5"), ("5", "40")):
        assert_array_equal(read(ages, start=start, end=end).values, values[40:4:-1])
    assert_array_equal(read(ages, start="40").values, values[40::-1])
    monthly = timed(frame, "date", MONTHS)
    assert_array_equal(read(monthly, start="1999-06", end="2002").values, values[3:46])
    with pytest.raises(InputError, match="runs from 0 to 47"):
        read(frame, start="1900")


def series(values, stamps, **attrs):
    data = {name: ("time", column) for name, column in zip("abc", values.T, strict=True)}
    return xr.Dataset(data, {"time": ("time", stamps, attrs)})


@pytest.mark.parametrize("calendar", ["360_day", "noleap", "standard", "julian"])
@pytest.mark.parametrize(("freq", "step"), [("D", 1), ("MS", 1 / 12), ("YS", 1)])
def test_calendars(read, values, calendar, freq, step):
    dates = xr.date_range("0004-02-01", periods=48, freq=freq, calendar=calendar, use_cftime=True)
    found = read(series(values, dates))
    assert_allclose(np.diff(found.time), step)
    assert_array_equal(found.values, values)


def test_a_360_day_calendar_in_a_table(read, frame):
    dates = xr.date_range("2001-02-01", periods=48, calendar="360_day")
    assert_array_equal(read(timed(frame, "date", dates.strftime("%Y-%m-%d"))).time, np.arange(48))


def test_years_and_months_since(read, values):
    halves = [
        series(values[:24], np.arange(24.0), units="years since 1850-01-01"),
        series(values[24:], np.arange(24.0), units="years since 1874-1-1 00:00:00"),
    ]
    found = read(*halves[::-1])
    assert_array_equal(found.time, np.arange(1850, 1898))
    assert_array_equal(found.values, values)
    months = read(series(values, np.arange(48.0), units="months since 1960-01-01", calendar="360"))
    assert_allclose(months.time, 1960 + np.arange(48) / 12)
    ages = read(series(values, np.arange(48.0), units="years before 1950"))
    assert_array_equal(ages.values, values[::-1])


def test_an_age_counted_since_a_date_is_asked_about(read, values):
    core = series(values, np.arange(48.0), units="years since 1950", long_name="age before present")
    with pytest.raises(InputError, match="--time-direction"):
        read(core)
    assert_array_equal(read(core, time_direction="backward").values, values[::-1])


def test_a_year_and_a_week_are_the_monday_of_that_week(read, frame):
    mondays = pd.date_range("2020-09-07", periods=48, freq="7D")
    weeks = mondays.isocalendar().reset_index(drop=True)[["year", "week"]]
    found = read(weeks.join(frame.drop(columns="time")))
    assert found.about["segments"]["input"][0]["first"] == "2020-09-07"
    assert set(np.diff(found.time)) == {7}


def test_local_midnights_keep_their_month(read, frame):
    months = pd.date_range("1990", periods=48, freq="MS", tz="Europe/Berlin")
    assert read(frame.assign(time=months)).time[0] == 1990


def test_a_mean_that_is_stamped_at_its_end_belongs_to_its_own_month(read, values):
    edges = 30.0 * np.arange(49)
    attrs = {"units": "days since 2000-01-01", "calendar": "360_day", "bounds": "span"}
    data = {"x": ("time", values[:, 0]), "span": (("time", "nv"), np.c_[edges[:-1], edges[1:]])}
    found = read(xr.Dataset(data, {"time": ("time", edges[1:], attrs)}))
    assert (found.time[0], found.names) == (2000, ["x"])


@pytest.mark.parametrize("spelling", ["%Y%m%d", "%Y-%m-%d_%H:%M:%S"])
def test_dates_as_text_in_netcdf(read, values, spelling):
    days = pd.date_range("2001-01-20", periods=48).strftime(spelling).to_numpy(dtype=object)
    found = read(xr.Dataset({"x": ("date", values[:, 0])}, {"date": days}))
    assert set(np.diff(found.time)) == {1}
