"""The order of the rows is evidence: a cycle is unwrapped, and sorting needs a reason."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from critmode import InputError, read

FILES = Path(__file__).parent / "pitfalls"
N = 240
RNG = np.random.default_rng(0)
K, X = np.arange(N), RNG.normal(size=N).round(4)
UNEVEN = np.cumsum(RNG.uniform(0.5, 1.5, N)).round(3)
MONTHS = pd.date_range("1990-10", periods=N, freq="MS")
DAYS = pd.date_range("1991-11-20", periods=N)
NIGHT = pd.date_range("2020-03-01 22:00", periods=N, freq="min")
WEEKS = pd.date_range("2018-10-01", periods=N, freq="7D").isocalendar().reset_index(drop=True)
WATER_YEARS = MONTHS.year + (MONTHS.month > 9)


def table(**time):
    return pd.DataFrame({**time, "x": X})


def first(record):
    return record.reading["segments"]["input"][0]["first"]


@pytest.mark.parametrize(
    ("name", "start", "step"),
    [
        ("water_year.csv", "1990-10-01", 1 / 12),
        ("overnight_pulse.csv", "79200", 60),
        ("short_years.csv", "1962", 1),
    ],
)
def test_a_file_whose_clock_wraps_keeps_its_order_and_says_so(name, start, step):
    record = read(FILES / name)
    assert_array_equal(record.values[:, 0], pd.read_csv(FILES / name).iloc[:, -1])
    assert_allclose(np.diff(record.time), step)
    assert first(record) == start
    assert "the order of the rows" in record.warnings[0]


def test_a_restarted_logger_is_refused_with_options_that_work():
    rows = pd.read_csv(path := FILES / "restarted_logger.csv")
    with pytest.raises(InputError, match=r"149.53 to 0.2 after 150 rows.*clock restarts") as caught:
        read(path)
    kept, by_time = (read(path, **remedy.options) for remedy in caught.value.remedies)
    assert_array_equal(kept.values[:, 0], rows["light"])
    assert_array_equal(by_time.values[:, 0], rows.sort_values("time (s)")["light"])


@pytest.mark.parametrize(
    ("time", "step"),
    [
        ({"year": WEEKS.year - (WEEKS.week < 40), "week": WEEKS.week}, 7),
        ({"year": DAYS.year + (DAYS.month > 9), "month": DAYS.month, "day": DAYS.day}, 1),
        ({"year": DAYS.year - (DAYS.month < 10), "month": DAYS.month, "day": DAYS.day}, 1),
        ({"WY": WATER_YEARS, "month": MONTHS.month}, 1 / 12),
        ({"year": WATER_YEARS + (MONTHS.month - 0.5) / 12}, 1 / 12),
        ({"date": 100 * WATER_YEARS + MONTHS.month}, 1 / 12),
        ({"year": 1950 + K // 4, "quarter": (K + 3) % 4 + 1}, 1 / 4),
        ({"season": [f"{y - 1}/{y % 100:02}" for y in WATER_YEARS], "month": MONTHS.month}, 1 / 12),
        ({"date": "2020-03-01", "time": NIGHT.strftime("%H:%M")}, 60),
        ({"time": NIGHT.time}, 60),
        ({"time": (22 + K / 60) % 24}, 1 / 60),
        ({"time": (0.9 + K / 1440) % 1}, 1 / 1440),
        ({"time": [f"{k * 8 % 24}:00" for k in K]}, 8 * 3600),
        ({"Time (mm:ss)": [f"{k // 2 % 60:02}:{k % 2 * 30:02}" for k in K]}, 30),
        ({"hour": NIGHT.hour, "minute": NIGHT.minute}, 60),
        ({"month": DAYS.month, "day": DAYS.day}, 1),
        ({"Clock": NIGHT.strftime("%H:%M")}, 60),
        ({"month": MONTHS.strftime("%b")}, 1),
        ({"day": DAYS.day}, 1),
        ({"week": WEEKS.week}, 1),
        ({"doy": pd.date_range("2000-10-01", periods=N).day_of_year}, 1),
        ({"time": (60_000 + 100 * K) % 2**16}, 100),
        ({"date": pd.date_range("1962", periods=N, freq="QS").strftime("%d-%b-%y")}, 1 / 4),
    ],
)
def test_a_cycle_is_unwrapped(time, step, save):
    for rows in (slice(None), slice(None, None, -1)):
        record = read(save(table(**time)[rows]))
        assert_array_equal(record.values[:, 0], X)
        assert_allclose(np.diff(record.time), step)


def test_gaps_and_uneven_steps_survive_unwrapping():
    whole = table(water_year=WATER_YEARS, month=MONTHS.month)
    kept = (K > 4) & (WATER_YEARS != 1995) & ~np.isin(K, [38, 39, 40, 100, 131, 132])
    assert_allclose(read(whole[kept]).time, 1990.75 + K[kept] / 12)
    assert_array_equal(read(whole, start="1995-10", end=1999).values[:, 0], X[60:111])
    seconds = 86_000 + (4 * UNEVEN).round()
    record = read(table(time=pd.to_datetime(seconds, unit="s").strftime("%H:%M:%S")))
    assert_array_equal(record.stamps, seconds)


def test_a_wrap_in_netcdf_is_unwrapped_and_a_restart_refused(save):
    def series(time):
        return save(xr.Dataset({"x": ("time", X)}, {"time": ("time", time, {"units": "seconds"})}))

    assert_array_equal(read(series((86_000 + 5 * K) % 86_400)).time, 86_000 + 5 * K)
    for time in (np.r_[K[:150] + 0.3, K[:90]], np.r_[K[:150], K[:90]]):
        with pytest.raises(InputError, match="clock restarts"):
            read(series(time))


@pytest.mark.parametrize("by", ["site", "row"])
def test_each_record_of_a_long_table_is_unwrapped(by):
    one = table(time=NIGHT.strftime("%H:%M")).assign(site="a")
    long = pd.concat([one, one.assign(site="b", x=-X)])
    long = long if by == "site" else long.sort_index(kind="stable")
    long = long.reset_index(drop=True)
    assert_array_equal(read(long, spread="site").values, np.c_[X, -X])
    assert_array_equal(read(long, segments="site").values[:, 0], np.r_[X, -X])
    with pytest.raises(InputError, match="told apart by site"):
        read(long)


def test_repeats_of_a_whole_cycle_stay_repeats_if_anything_says_so():
    runs = table(minute=K % 60)
    assert_array_equal(read(runs).time, K)
    assert_allclose(read(runs, average_repeats=True).values[:, 0], X.reshape(4, 60).mean(axis=0))
    with pytest.raises(InputError, match="told apart by dish"):
        read(runs.assign(dish=[f"d{k // 60}" for k in K]))


LOGGED = pd.date_range("2023-05-01", periods=N, freq="min")


@pytest.mark.parametrize(
    "time",
    [
        {"time": np.r_[K[:150], K[:90]]},
        {"time": np.r_[K[:150] + 0.5, K[:90]]},
        {"time": np.r_[K[:120] + 0.5, K[:120]]},
        {"time": np.r_[K[:200] + 0.53, K[:20] + 0.2, K[:20] + 0.9]},
        {"time": np.r_[UNEVEN[:150], UNEVEN[150:] - UNEVEN[149]]},
        {"time": np.r_[K[:-2] + 0.53, 0.2, 1.2]},
        {"time": np.r_[5000 + K[:150], K[:90]]},
        {"date": LOGGED.where(K < 150, LOGGED - pd.Timedelta(days=8000))},
        {"date": LOGGED.where(K // 50 != 2, LOGGED - pd.Timedelta(days=8000))},
        {"date": LOGGED.where(K < 150, LOGGED - pd.Timedelta(seconds=3617))},
        {"date": (LOGGED + pd.Timedelta(hours=11)).strftime("%Y-%m-%d %I:%M")},
        {"time": [f"{9 + k % 48 // 6}:{k % 6}0" for k in K]},
        {"doy": 120 + K % 80 + K // 80 / 4},
    ],
)
def test_a_clock_that_goes_back_for_no_known_reason_is_refused(time, save):
    with pytest.raises(InputError, match="clock restarts") as caught:
        read(path := save(table(**time)))
    assert_array_equal(read(path, **caught.value.remedies[0].options).values[:, -1], X)


def test_a_column_that_numbers_the_restarts_is_offered_to_pool_them():
    frame = table(time=np.r_[K[:150] + 0.53, K[:90] + 0.2]).assign(boot=1 + (K >= 150))
    with pytest.raises(InputError, match="segments='boot'"):
        read(frame)
    assert_array_equal(read(frame, segments="boot").values[:, 0], X)


def test_water_years_in_no_order_get_a_warning():
    frame = table(water_year=WATER_YEARS, month=MONTHS.month).sample(frac=1, random_state=0)
    assert "when its year starts" in read(frame).warnings[0]


def test_short_years_with_a_gap_are_refused_by_the_century():
    with pytest.raises(InputError, match="century"):
        read(pd.DataFrame({"year": [*range(60, 90), *range(10, 20)], "x": X[:40]}))


def test_the_files_of_a_restarted_logger_are_not_interleaved(save):
    files = [save(table(time=K + 0.3)), save(table(time=K + 0.0)[:100].assign(x=-X[:100]))]
    with pytest.raises(InputError, match="clock restarts"):
        read(files)


@pytest.mark.parametrize(
    "time",
    [{"time": K}, {"time": UNEVEN}, {"date": MONTHS}, {"date": DAYS}, {"age_BP": 900 - UNEVEN}],
)
@pytest.mark.parametrize(
    "rows",
    [
        RNG.permutation(N),
        np.roll(K, 100),
        np.r_[K[:50], K[51:], 50],
        np.r_[K[:50], 51, 50, K[52:]],
        K.reshape(-1, 12).T.ravel(),
        K.reshape(-1, 12)[::-1].ravel(),
        np.r_[K[:150], K[120:]],
    ],
    ids=["shuffled", "halves", "late", "swapped", "by month", "newest year first", "overlap"],
)
def test_rows_that_were_only_misplaced_are_sorted_and_that_is_said(time, rows, request):
    frame = table(**time).iloc[rows].reset_index(drop=True)
    if time.get("time") is UNEVEN and "by month" in request.node.name:
        # Uneven runs that all start near zero are just what a logger leaves that often restarts.
        with pytest.raises(InputError, match="sort_rows=True"):
            read(frame)
        return
    record = read(frame)
    assert_array_equal(record.values[:, 0], X)
    said = " ".join([*record.warnings, *record.reading["facts"]])
    assert "sorted" in said or "repeated rows" in said


@pytest.mark.parametrize("n", [20, 24, 52, 60, 100])
def test_no_shuffled_table_is_taken_for_a_cycle(n):
    rng = np.random.default_rng(n)
    for name in ("time", "year", "minute", "hour", "week", "day") * 4:
        frame = pd.DataFrame({name: K[:n], "x": X[:n]}).iloc[rng.permutation(n)]
        assert_array_equal(read(frame.reset_index(drop=True)).values[:, 0], X[:n])
