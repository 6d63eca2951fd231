"""The files in archives/, by the command and from Python."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from critmode import InputError, analyze, read
from critmode.cli import main

FILES = Path(__file__).parent / "archives"
GRID = {"spread": "latitude,longitude"}


@pytest.mark.parametrize(
    ("name", "options", "shape", "state", "first"),
    [
        ("cf_flags.nc", {}, (1200, 1), ["level"], "2005-01-01"),
        ("fluxnet_qc_runs.csv", {}, (1200, 1), ["NEE_VUT_REF"], "2010-01-01"),
        ("nsidc_daily.csv", {}, (600, 1), ["Extent"], "2001-01-01"),
        ("plankton_ids.csv", {"spread": "species"}, (120, 4), ["count"], "2000-01-15"),
        ("hadisst.nc", {}, (240, 9), ["sst"], "1981-01-01"),
        ("month_table_9_9.txt", {}, (447, 1), ["value"], "1973-01-01"),
        ("psl_9999.data", {}, (447, 1), ["value"], "1973-01-01"),
        ("gas_prose_header.txt", {}, (240, 2), ["average", "deseasonalized"], "1981-01-01"),
        ("hdr_prefix.txt", {}, (200, 1), ["mass (Gt)"], "2002.04"),
        ("usgs.rdb", {}, (300, 1), ["1_00060_00003"], "2005-01-01"),
        ("usgs_dst.rdb", {}, (400, 1), ["1_00060"], "2010-11-05"),
        ("fluxnet_hh_time_only.csv", {}, (600, 1), ["TA_F"], "2010-01-01"),
        ("gee_index_only.csv", {}, (230, 1), ["NDVI"], "2001-01-01"),
        ("noaa_age_CE.txt", {}, (200, 1), ["trsgi"], "1801"),
        ("era5_flat.csv", GRID, (100, 12), ["t2m"], "1981-01-01"),
        ("era5_valid_time.nc", {}, (240, 12), ["t2m"], "1981-01-01"),
        ("groups_and_root.nc", {"variables": ["t2m"]}, (240, 12), ["t2m"], "1981-01-01"),
        ("field.zarr", {}, (100, 12), ["t2m"], "1981-01-01"),
        ("table_v73.mat", {}, (200, 2), ["a", "b"], "1801"),
    ],
)
def test_each_file_gives_its_state_and_its_time(name, options, shape, state, first):
    record = read(FILES / name, **options)
    assert record.values.shape == shape
    assert record.reading["quantities"] == state
    assert record.reading["segments"]["input"][0]["first"] == first
    assert record.reading["time"]["unit"] in ("year", "day", "second")


@pytest.mark.parametrize(
    ("name", "step"), [("usgs_dst.rdb", 900), ("fluxnet_hh_time_only.csv", 1800)]
)
def test_steps_stay_even_across_midnight_and_the_end_of_summer_time(name, step):
    assert set(np.diff(read(FILES / name).time)) == {step}


@pytest.mark.parametrize(("name", "code"), [("hadisst.nc", -1000), ("month_table_9_9.txt", -9.9)])
def test_an_undeclared_code_is_named_and_is_no_value(name, code):
    record = read(FILES / name)
    assert record.values.min() > code / 2
    assert any(f"took {code} as a fill value" in warning for warning in record.warnings)


def test_a_quality_flag_gives_no_verdict_and_is_listed(tmp_path, capsys):
    assert main(["analyze", str(FILES / "fluxnet_qc_runs.csv"), "--out", str(tmp_path)]) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["verdict"] == "no_evidence"
    assert summary["input"]["set_aside"]["NEE_VUT_REF_QC"]["role"] == "flag"
    assert "set aside NEE_VUT_REF_QC (flag" in capsys.readouterr().out
    assert "<th>NEE_VUT_REF_QC</th><td>flag</td>" in (tmp_path / "report.html").read_text()


def test_a_flag_that_is_asked_for_is_analysed_with_a_warning():
    result = analyze(read(FILES / "fluxnet_qc_runs.csv", variables=["NEE_VUT_REF_QC"]))
    assert any("few distinct values occur in NEE_VUT_REF_QC" in w for w in result.warnings)


def test_zeros_that_are_left_out_get_a_hint_that_restores_them():
    gappy = read(FILES / "plankton_no_zeros.csv", spread="species")
    assert any("absent_as_zero=True" in warning for warning in gappy.warnings)
    whole = read(FILES / "plankton_no_zeros.csv", spread="species", absent_as_zero=True)
    assert whole.values.shape == (120, 4)
    np.testing.assert_array_equal(
        whole.values, read(FILES / "plankton_ids.csv", spread="species").values
    )


def test_a_skipped_group_is_named():
    assert "skipped the group measurements (t2m)" in read(FILES / "groups_and_root.nc").warnings[0]


def test_an_index_of_ages_runs_backward_in_python():
    result = analyze(pd.read_csv(FILES / "api_age_index.csv", index_col=0))
    assert result.verdict == "slowing"
    assert result.p_value == pytest.approx(analyze(read(FILES / "api_age_index.csv")).p_value)


def test_members_are_repeats_or_are_refused():
    members = xr.load_dataset(FILES / "cmip_members.nc")
    with pytest.raises(InputError, match=r"ensemble.*segments='member_id'"):
        analyze(members)
    pooled = analyze(members, segments="member_id").summary()
    assert (pooled["n_samples"], pooled["n_variables"]) == (3 * members.sizes["time"], 12)


def test_era5_is_analysed_as_it_is_opened():
    summary = analyze(xr.load_dataset(FILES / "era5_valid_time.nc")).summary()
    assert (summary["n_samples"], summary["n_variables"]) == (240, 12)


@pytest.mark.parametrize("spelling", ["ALPHA", "Alpha.", "Ａｌｐｈａ"])
def test_a_label_that_is_spelt_otherwise_makes_no_new_variable_and_no_zero(spelling):
    table = pd.read_csv(FILES / "plankton_ids.csv")
    right = read(table, spread="species")
    table.loc[0, "species"] = spelling
    record = read(table, spread="species", absent_as_zero=True)
    order = [record.names.index(name) for name in right.names]
    assert len(record.names) == 4
    np.testing.assert_array_equal(record.values[:, order], right.values)
    assert any(f"{spelling} with species=Alpha" in warning for warning in record.warnings)


def test_labels_that_share_a_time_stay_apart():
    table = pd.read_csv(FILES / "plankton_ids.csv").replace({"Alpha": "AA", "Beta": "Aa"})
    assert read(table, spread="species").values.shape == (120, 4)


def test_an_interval_is_dated_by_its_start_in_any_column_order():
    table = pd.read_csv(FILES / "fluxnet_hh_time_only.csv")
    np.testing.assert_array_equal(read(table.iloc[:, ::-1]).stamps, read(table).stamps)
