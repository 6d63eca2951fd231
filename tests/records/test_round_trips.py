"""A random table, written in a random layout, reads back equal, by file and by object."""

import gzip

import numpy as np
import pandas as pd
import pytest
import rdata
import scipy.io
import xarray as xr

from critmode import read
from critmode.records.validation import as_record

NAMES = ["NDVI", "d18O", "flow", "sst", "Daphnia", "chl_a", "Extent", "TA_F", "pH", "salinity"]
SPELLINGS = ["%Y-%m-%d", "%d.%m.%Y", "%Y%m%d", "%Y_%m_%d", "%d-%b-%Y", "%Y%m%d%H%M", "%Y-%j"]


def random_table(rng):
    """The state with gaps and earliest first, its time in the file, and that time as it rises."""
    n = rng.integers(45, 120)
    names = [str(name) for name in rng.choice(NAMES, rng.integers(1, 5), replace=False)]
    scales = 10.0 ** rng.integers(-1, 2, len(names))
    state = pd.DataFrame((rng.normal(rng.normal(0, 2), 1, (n, len(names))) * scales).round(4))
    state.iloc[rng.choice(n, rng.choice([0, 4]), replace=False), 0] = np.nan
    steps = np.cumsum(rng.integers(1, rng.choice([2, 4]), n))
    dates = pd.Timestamp("1987-03-05") + pd.to_timedelta(steps, "D")
    clocks = [
        ({"time": steps * 0.25}, steps * 0.25),
        ({"age_BP": 9000 - 10 * steps}, 10 * steps),
        ({"date": dates}, steps),
        ({"date": dates.strftime(str(rng.choice(SPELLINGS)))}, steps),
        ({"year": dates.year, "month": dates.month, "day": dates.day}, steps),
        ({"year": dates.year, "doy": dates.day_of_year}, steps),
        ({"sample year": dates.year, "month": dates.strftime("%b"), "day": dates.day}, steps),
        ({"Tuned time [ka]": 900 - steps * 0.5}, steps * 0.5),
        ({"timestamp": dates.as_unit(str(rng.choice(["s", "ms"]))).astype("int64")}, steps),
    ]
    return state.set_axis(names, axis=1), *clocks[rng.integers(len(clocks))]


def dressed(rng, state, clock):
    """With the columns that archives add, a code for the gaps, and the rows in some order."""
    n, first = len(state), state.columns[0]
    extras = {
        f"{first}_QC": rng.integers(4, size=n),
        f"{first}_unc": rng.uniform(0.1, 1, n).round(2),
        "n_obs": rng.poisson(20, n),
        "sample_id": rng.permutation(n) + 100,
    }
    extras = {name: values for name, values in extras.items() if rng.random() < 0.5}
    coded = state.fillna(rng.choice([np.nan, -9999, -999.9, -7777, 1e20]))
    frame = pd.DataFrame({**clock, **coded, **extras})
    return frame.iloc[[np.arange(n), np.arange(n)[::-1], rng.permutation(n)][rng.integers(3)]]


def text(frame, path, rng):
    mark = rng.choice([",", ";", "\t", " ", "|"])
    decimal = "," if mark == ";" and rng.random() < 0.5 else "."
    body = frame.to_csv(sep=mark, decimal=decimal, index=False, na_rep=rng.choice(["NA", "NaN"]))
    pairs = "".join(f"{key}{mark}lake{mark * (frame.shape[1] - 2)}\n" for key in ("site", "kind"))
    above = [
        pairs if mark != " " else "",
        "",
        "# These are invented numbers\n#\n",
        "/* Invented:\nby a test\n*/\n",
        "HDR Test\n",
    ]
    whole = (rng.choice(above) + body).replace("\n", rng.choice(["\n", "\r\n"]))
    stored = whole.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
    path.write_bytes(gzip.compress(stored) if rng.random() < 0.2 else stored)


def dataset(frame):
    (time,) = frame.columns[:1]
    return xr.Dataset({name: (time, frame[name].to_numpy()) for name in frame})


WRITERS = {
    "txt": text,
    "xlsx": lambda frame, path, _: frame.to_excel(path, index=False),
    "parquet": lambda frame, path, _: frame.to_parquet(path, index=False),
    "rds": lambda frame, path, _: rdata.write_rds(path, frame.reset_index(drop=True) * 1.0),
    "mat": lambda frame, path, _: scipy.io.savemat(path, {n: frame[n].to_numpy() for n in frame}),
    "nc": lambda frame, path, _: dataset(frame).to_netcdf(path, engine="netcdf4"),
    "zarr": lambda frame, path, _: dataset(frame).to_zarr(path, zarr_format=2),
}


@pytest.mark.parametrize("seed", range(60))
def test_a_table_reads_back_equal(seed, tmp_path):
    rng = np.random.default_rng(seed)
    state, clock, time = random_table(rng)
    frame = dressed(rng, state, clock)
    kinds = ["txt", "txt", "txt", "xlsx", "parquet"]
    kinds += ["rds", "mat"] if not {"date", "sample year"} & clock.keys() else []
    kinds += ["nc", "zarr"] if len(clock) == 1 else []
    kind = rng.choice(kinds)
    WRITERS[kind](frame, path := tmp_path / f"table.{kind}", rng)
    objects = [frame.reset_index(drop=True), frame.set_index(list(clock))]
    objects += [dataset(frame)] if len(clock) == 1 else []

    # Shuffled, such a column is only a suspect, and must be named.
    named = {"time": name for name in clock if name.startswith("Tuned")}  # noqa: B035
    whole = state.notna().all(axis=1).to_numpy()
    elapsed = time[whole] - time[whole][0]
    for source in (path, *objects):
        record = read(source, **named)
        assert sorted(record.names) == sorted(state.columns)
        np.testing.assert_array_equal(record.values, state.loc[whole, list(record.names)])
        np.testing.assert_allclose(record.time - record.time[0], elapsed, atol=1e-6)
    for source in objects:
        (table,) = as_record(source, **named).slices
        np.testing.assert_array_equal(table.values, state[whole])
        np.testing.assert_allclose(
            (table.time - table.time[0]) / np.ptp(table.time), elapsed / elapsed[-1], atol=1e-6
        )


def wrapping(rng, n):
    """A clock that wraps, and its step on the record's axis."""
    k, first = np.arange(n), rng.integers(2, 13)
    months = pd.date_range(f"1971-{first:02}", periods=n, freq="MS")
    days = pd.date_range(f"2003-{first:02}", periods=n, freq="5D")
    step = int(rng.choice([300, 900, 3600]))
    times = pd.date_range("2001-05-01 21:00", periods=n, freq=f"{step}s")

    def label(dates):
        return dates.year + (dates.month >= first) - (first < 7)

    forms = [
        ({"water_year": label(months), "month": months.month}, 1 / 12),
        ({"FY": label(months), "month": months.strftime("%b")}, 1 / 12),
        (
            {"date": [f"{y}-{m:02}" for y, m in zip(label(months), months.month, strict=True)]},
            1 / 12,
        ),
        ({"year": label(days), "month": days.month, "day": days.day}, 5),
        ({"year": (months.year + 20) % 100, "month": months.month}, 1 / 12),
        ({"Time": times.strftime("%H:%M:%S")}, step),
        ({"Time": times.strftime("%I:%M")}, step),
        ({"hour": times.hour + times.minute / 60}, step / 3600),
        ({"year": (60 + k) % 100}, 1),
        ({"doy": 1 + (300 + k) % 365}, 1),
        ({"time (ms)": (2**32 - 40_000 + 500 * k) % 2**32}, 500),
    ]
    return forms[rng.integers(len(forms))]


@pytest.mark.parametrize("seed", range(60))
def test_a_clock_that_wraps_keeps_the_order_of_the_rows(seed, tmp_path):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(n := rng.integers(130, 300), 2)).round(4)
    clock, step = wrapping(rng, n)
    frame = pd.DataFrame({**clock, "flow": values[:, 0], "pH": values[:, 1]})
    frame = frame[:: rng.choice([1, -1])].reset_index(drop=True)
    kind = rng.choice(["txt", "txt", "xlsx", "parquet"])
    WRITERS[kind](frame, path := tmp_path / f"table.{kind}", rng)
    for record in (read(path), read(frame)):
        np.testing.assert_array_equal(record.values, values)
        np.testing.assert_allclose(np.diff(record.time), step)
        assert record.warnings


def weekly(rng, n):
    sunday = rng.random() < 0.5
    dates = pd.date_range("2010-01-03", periods=n, freq="7D") + pd.Timedelta(
        weeks=rng.integers(300)
    )
    # A week belongs to the year of its fourth day.
    fourth = dates + pd.Timedelta(days=3 if sunday else 4)
    year, week = fourth.year, (fourth.day_of_year - 1) // 7 + 1
    forms = [{"year": year, "week": week}, {"epi_year": year, "epi_week": week}]
    return [*forms, {"yearweek": 100 * year + week}][rng.integers(3)], 7 * 86400


def hourly(rng, n):
    times = pd.date_range("2011-12-29", periods=n, freq="30min")
    days, hours = times.strftime("%Y-%m-%d"), times.hour + times.minute / 60
    # Loggers stamp midnight as 2400 of the day before.
    before = times - pd.Timedelta("30min")
    hhmm = np.where(hours == 0, 2400, 100 * times.hour + times.minute)
    forms = [
        {"Year": times.year, "DoY": times.day_of_year, "Hour": hours},
        {"day": before.strftime("%Y-%m-%d"), "logtime": hhmm},
        {"date": times.strftime("%Y%m%d").astype(int), "hour": times.hour, "min": times.minute},
        {"date": np.where(hours == 0, days, None), "time": times.strftime("%H:%M")},
        {
            "YY": times.year % 100,
            "MM": times.month,
            "DD": times.day,
            "hh": times.hour,
            "mm": times.minute,
        },
    ]
    return forms[rng.integers(len(forms))], 1800


@pytest.mark.parametrize("seed", range(40))
def test_a_time_in_parts_is_even_in_a_file_and_in_its_frame(seed, tmp_path):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(n := rng.integers(200, 400), 2)).round(4)
    clock, seconds = [weekly, hourly][seed % 2](rng, n)
    frame = pd.DataFrame({**clock, "flow": values[:, 0], "pH": values[:, 1]})
    kind = rng.choice(["txt", "txt", "xlsx"])
    WRITERS[kind](frame, path := tmp_path / f"table.{kind}", rng)
    for record in (read(path), read(frame)):
        np.testing.assert_array_equal(record.values, values)
        assert set(np.diff(record.stamps)) == {seconds}
    np.testing.assert_array_equal(as_record(frame).slices[0].values, values)
