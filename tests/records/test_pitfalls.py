"""The files in pitfalls/, each of which stands for a kind of file that is easily misread."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import rdata
import xarray as xr

from critmode import InputError, analyze, map_slowing, read
from critmode.cli import main
from critmode.records.formats.r_data import r_objects

FILES = Path(__file__).parent / "pitfalls"
TICKERS = [f"{a} {b}" for a in ("Close", "High", "Low", "Open", "Volume") for b in ("AAX", "BBY")]
BASINS = [f"{side} basin {name}" for side in ("North", "South") for name in ("Chl", "TP")]
LOGGED = ["BattV_Min", "WaterT_Avg", "Level_Avg"]
ITEMS = ["mood_calm", "mood_low", "se_proud", "se_capable"]
MONTH, HOUR = 1 / 12, 1 / 24


@pytest.mark.parametrize(
    ("name", "rows", "state", "time", "first", "step"),
    [
        ("preamble_key_value.csv", 600, 1, "Age [ky BP]", "299.5", 0.5),
        ("toa5.dat", 199, LOGGED, "TIMESTAMP", "2021-05-13", None),
        ("COLVAR", 200, ["phi", "d1"], "time", "0", 0.5),
        ("legend.xvg", 200, ["Rg", "RgX"], "Time (ps)", "0", 2),
        ("hash_first_column.csv", 200, 2, "Date Time, GMT+01:00", "2021-05-13", HOUR),
        ("multirow_header_two.csv", 200, TICKERS, "Date", "2022-01-03", None),
        ("merged_header.xlsx", 120, BASINS, "Date", "2001-01-01", MONTH),
        ("age_qualified_splice.csv", 600, ["d18O"], "Tuned time [Ma]", "1.2", 0.002),
        ("merged_year.xlsx", 480, 2, "Year+Month", "1980-01-01", MONTH),
        ("doy_fractional_hour.txt", 480, 2, "Year+DoY+Hour", "2011-12-22 00:30:00", 1800),
        ("date_hhmm_2400.csv", 240, 2, "sampledate+sampletime", "2015-06-01 01:00:00", HOUR),
        ("buoy.txt", 294, 5, "YY+MM+DD+hh+mm", "2021-03-01 00:50:00", None),
        ("week_53_sunday_weeks.csv", 312, 1, "YEAR+WEEK", "2012-01-01", 7),
        ("epiweek_yyyyww.csv", 312, 1, "epiweek", "2012-01-02", 7),
        ("mmwr_cols.csv", 312, 1, "MMWR Year+MMWR Week", "2012-01-02", 7),
        ("wrf_times_only.nc", 120, ["T2"], "Times", "2020-01-01", 0.25),
        ("nemo_counter.nc", 240, ["tos"], "time_centered", "1990-01-16", MONTH),
        ("year_by_month_no_header.txt", 840, 1, "year+month", "1950-01-01", MONTH),
        ("berlin.rds", 120, 1, "time", "2001-01-01", MONTH),
        ("s1904.xlsx", 120, 1, "date", "2001-01-01", 1),
        ("calendar_thirty.nc", 240, 1, "time", "0001-01-16", MONTH),
        ("date_parts_as_fields.nc", 240, ["NEE", "Tair"], "time", "2003-01-01", 1),
        ("esm_clock.csv", 200, ITEMS, "date+beeptime", "2019-03-04 09:08:28", None),
        ("age_groups.csv", 156, 4, "date", "2016-01-04", 7),
        ("moving_averages.txt", 360, ["Anomaly"], "Year+Month", "1950-01-01", MONTH),
        ("sst_anom.nc", 120, 1, "time", "2000-01-01", 1),
    ],
)  # fmt: skip
def test_each_file_gives_its_state_and_its_time(name, rows, state, time, first, step):
    record = read(FILES / name)
    about = record.reading
    assert state in (about["quantities"], len(about["quantities"]))
    assert (len(record.time), about["time"]["name"]) == (rows, time)
    assert about["segments"]["input"][0]["first"] == first
    if step:
        np.testing.assert_allclose(np.diff(record.time), step)


@pytest.mark.parametrize("name", ["preamble_key_value.csv", "age_qualified_splice.csv"])
def test_a_core_runs_from_its_oldest_sample_and_slows(name):
    record = read(FILES / name)
    assert (np.diff(record.stamps) < 0).all()
    assert analyze(record, diagnostics=False).verdict == "slowing"


@pytest.mark.parametrize("name", ["rownames.rds", "zoo.rds"])
def test_the_years_of_r_keep_their_gap(name):
    time = read(FILES / name).time
    assert (len(time), time[0], time[-1], np.diff(time).max()) == (120, 1800, 1959, 41)


def test_values_are_what_was_meant():
    counts = read(FILES / "int64.rds").values
    assert len(counts) == 119
    np.testing.assert_allclose(counts, 3e9, rtol=0.01)
    signed = read(FILES / "unsigned_false.nc").values
    assert (signed.min(), signed.max()) == (-69, 60)
    assert read(FILES / "buoy.txt").values[:, :3].max() <= 360
    assert "outdated valid_range" in read(FILES / "sst_anom.nc").warnings[0]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("two_sections.txt", {}, "a second table starts at line 375.*sheet=1.*sheet=2"),
        ("formula_age.xlsx", {}, "formulas in column A have no saved values"),
        ("lat_in_metres.nc", {"weights": "coslat"}, "latitude 'lat' is not in degrees"),
    ],
)
def test_a_refusal_names_its_cause(name, options, message):
    with pytest.raises(InputError, match=message):
        read(FILES / name, **options)


def test_either_of_two_tables_can_be_chosen():
    first, second = (read(FILES / "two_sections.txt", sheet=k) for k in (1, 2))
    assert first.values.shape == second.values.shape == (360, 1)
    assert second.values[0, 0] == -0.081 != first.values[0, 0]


def test_a_year_of_veros_has_360_days():
    path = FILES / "veros_slowing.nc"
    for data in (read(path, keep_gaps=True), xr.load_dataset(path, decode_timedelta=False)["temp"]):
        assert int(map_slowing(data, period="year")["slowing"].sum()) == 20


def test_seasons_in_months_of_thirty_days_are_no_slowing():
    result = analyze(read(FILES / "calendar_thirty.nc"), period="year", diagnostics=False)
    assert result.verdict == "no_evidence"


def test_a_map_keeps_the_projection(tmp_path):
    assert main(["map", str(FILES / "polar.nc"), "--out", str(tmp_path), "-q"]) == 0
    cells = xr.load_dataset(tmp_path / "map.nc")
    assert {own.attrs.get("grid_mapping") for own in cells.values() if own.ndim} == {"crs"}
    assert cells["crs"].attrs == xr.load_dataset(FILES / "polar.nc")["crs"].attrs


def test_an_axis_of_ages_is_not_called_time(tmp_path):
    assert main(["analyze", str(FILES / "age_qualified_splice.csv"), "--out", str(tmp_path)]) == 0
    series = xr.load_dataset(tmp_path / "observable.nc")
    assert (series["observable"].dims, series["age"].units) == (("age",), "Myr")
    np.testing.assert_array_equal(series["time"], series["age"])


@pytest.mark.parametrize("name", ["xts_berlin.rds", "zoo_date.rds", "posixlt.rds"])
def test_a_series_of_r_starts_on_its_own_first_day(name):
    span = read(FILES / name).reading["segments"]["input"][0]
    assert (span["first"], span["last"]) == ("2001-01-01", "2005-12-01")


@pytest.mark.parametrize(
    ("name", "samples", "names", "first", "step"),
    [
        ("water_year_wide.csv", 300, ("value",), "1990-10-01", 1 / 12),
        ("minutes_seconds.csv", 200, ("signal",), "0", 10),
        ("absolute_time_monthly.nc", 120, ("tas",), "0800-01-31", 1 / 12),
        ("durations.xlsx", 200, ("A1", "A2"), "0", 900),
        ("seasons.csv", 60, ("catch",), "1960-01-01", 1),
        ("calibration_above.csv", 200, ("O2", "Temp"), "0", 2),
    ],
)
def test_a_layout_needs_no_option(name, samples, names, first, step):
    record = read(FILES / name)
    assert (len(record.time), *record.reading["quantities"]) == (samples, *names)
    assert record.reading["segments"]["input"][0]["first"] == first
    np.testing.assert_allclose(np.diff(record.time), step)


@pytest.mark.parametrize("head", ["Water Year,Oct,Nov,Dec,", "WY,10,11,12,", "Season,Oct,Nov,Dec,"])
def test_a_wide_table_may_start_in_any_month(head, save):
    table = pd.read_csv(FILES / "water_year_wide.csv", index_col=0)
    table.columns = [*head.split(",")[1:4], *(range(1, 10) if "10" in head else table.columns[3:])]
    if "Season" in head:
        table.index = [f"{year - 1}-{year % 100:02}" for year in table.index]
    record = read(save(table.rename_axis(head.split(",")[0])[::-1], index=True))
    np.testing.assert_array_equal(record.values[:, 0], table.to_numpy().ravel())
    assert record.time[0] == 1990.75


K = np.arange(200)
X = np.random.default_rng(0).normal(size=200).round(3)


@pytest.mark.parametrize(
    ("name", "cells", "step"),
    [
        ("time [min:s]", [f"{k}:00" for k in K], 60),
        ("Time", [f"{k // 4}:{k % 4 * 15:02}.5" for k in K], 15),
        ("Time", [f"{k}:00" if k < 60 else f"{k // 60}:{k % 60:02}:00" for k in K], 60),
        ("Time (hh:mm)", [f"{k}:00" for k in K], 3600),
        ("Time", [f"{k}:00:00" for k in K], 3600),
        ("Elapsed", [*map(str, pd.to_timedelta(K - 5, "h"))], 3600),
        ("Winter", [f"{1800 + k}–{1801 + k}" for k in K], 1),
        ("year", [f"FY{1850 + k}/{(51 + k) % 100:02}" for k in K], 1),
        ("date", [10_000 * (900 + k) + 701 for k in K], 1),
    ],
)
def test_other_spellings_of_time(name, cells, step, save):
    record = read(save(pd.DataFrame({name: cells, "x": X})))
    np.testing.assert_array_equal(record.values[:, 0], X)
    np.testing.assert_allclose(np.diff(record.time), step)


def test_times_of_day_in_a_workbook_run_on_past_the_first_day(tmp_path):
    book = openpyxl.Workbook()
    for row in [("Time", "x"), *zip((K / 48).tolist(), X.tolist(), strict=True)]:
        book.active.append(row)
    for (cell,) in book.active["A2:A201"]:
        cell.number_format = "h:mm:ss"
    book.save(path := tmp_path / "times.xlsx")
    np.testing.assert_array_equal(read(path).time, 1800 * K)


@pytest.mark.parametrize(
    ("units", "time", "step"),
    [
        ("day as %Y%m%d.%f", 10_101 + K[:100] / 4, 0.25),
        ("month as %Y%m.%f", 100 * (5 + K // 12) + K % 12 + 1.5, 1 / 12),
        ("year as %Y.%f", K + 1.5, 1),
    ],
)
def test_absolute_time_in_early_model_years(units, time, step):
    data = xr.Dataset({"x": ("time", X[: len(time)])}, {"time": ("time", time, {"units": units})})
    np.testing.assert_allclose(np.diff(read(data).time), step)


@pytest.mark.parametrize("gap", ["", ",,,\n"])
@pytest.mark.parametrize("lines", [1, 2, 12])
def test_a_table_of_settings_above_the_header_is_skipped(lines, gap, save):
    settings = "Std,Conc,Signal,Gain\n" + "".join(f"{k},0.{k},1.{k},2\n" for k in range(lines))
    body = "".join(f"{2 * k},{x},{x * x:.3f},\n" for k, x in enumerate(X))
    record = read(save(f"{settings}{gap}Time,O2,Temp,\n{body}"))
    assert record.names == ("O2", "Temp")
    np.testing.assert_array_equal(record.values[:, 0], X)


def test_stray_text_does_not_turn_a_heart_rate_into_hours(save):
    frame = pd.DataFrame({"time": K, "x": X, "HR": ["about 60", *(60 + X[1:] ** 2).round(1)]})
    with pytest.raises(InputError, match="'about 60', in the numeric column 'HR'"):
        read(save(frame))


def test_a_plate_is_told_apart_by_its_wells():
    with pytest.raises(InputError, match="spread='well'"):
        read(FILES / "plate_with_layout.csv")
    assert read(FILES / "plate_with_layout.csv", spread="well").values.shape == (30, 18)


def test_each_block_of_a_worksheet_can_be_read():
    with pytest.raises(InputError, match="second table") as caught:
        read(FILES / "two_blocks.xlsx")
    blocks = [read(FILES / "two_blocks.xlsx", **own.options) for own in caught.value.remedies]
    assert [(own.names, len(own.time)) for own in blocks] == [(("A1", "A2"), 60)] * 2
    assert [own.values[0, 0] for own in blocks] == [8.977, 9.656]


def test_a_long_r_table_with_text():
    record = read(FILES / "pixels_long.rds", where={"pixel": 1})
    assert (record.values.shape, record.values[0, 0]) == ((46, 1), 6)


@pytest.mark.parametrize("width", [1, 300])
def test_r_text_is_decoded_as_rdata_decodes_it(width, tmp_path):
    sites = pd.Series([["Müritz", "湖", None, ""][k % 4] for k in range(400)], dtype=object)
    frame = pd.DataFrame(np.ones((400, width))).add_prefix("v").assign(site=sites)
    rdata.write_rds(path := tmp_path / "text.rds", frame, compression=None)
    pd.testing.assert_frame_equal(r_objects(path.read_bytes()), rdata.read_rds(path))


@pytest.mark.parametrize(
    ("time", "given"),
    [
        (1_700_000_000.0 + K, None),
        (2_459_000 + K / 24, None),
        ((2_459_000 + K / 24).round(5), 2_459_000 + K / 24),
        ((0.1 * K).astype(np.float32), (0.1 * K).round(1)),
        (0.1 * K, (0.1 * K).round(1)),
    ],
)
@pytest.mark.parametrize("name", ["t", "timestamp"])
def test_given_times_are_compared_in_the_precision_of_the_source(time, given, name):
    given, frame = (time if given is None else given).tolist(), pd.DataFrame({name: time, "x": X})
    rows = [41, 42, 43, 44, 100, 157]
    np.testing.assert_array_equal(read(frame, pulses=[given[k] for k in rows]).pulses, rows)
    for k in rows:
        part = read(frame, start=given[k], end=given[k + 30])
        np.testing.assert_array_equal(part.values[:, 0], X[k : k + 31])


def test_a_time_between_two_rows_is_not_rounded_to_one():
    assert read(pd.DataFrame({"year": 1900 + K, "x": X}), start=1950.1).time[0] == 1951
