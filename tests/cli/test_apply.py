"""model.nc is plain data that gives the same observable again."""

from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose


def test_the_model_gives_the_observable_again_in_any_column_order(critmode, pair, tmp_path):
    expected = xr.load_dataset(pair.out / "observable.nc")["observable"]
    other = pair.near[pair.near.columns[::-1]].rename(columns=str.upper).assign(extra="text")
    other.rename_axis("step").to_csv(tmp_path / "other.csv", sep=";", decimal=",")
    model, out = pair.out / "model.nc", tmp_path / "out"
    critmode("apply", model, pair.folder / "near.csv", "--out", out / "same.nc")
    assert_allclose(xr.load_dataset(out / "same.nc")["observable"], expected, atol=1e-9)
    critmode("apply", model, tmp_path / "other.csv", "--time", "step", "--out", out / "other.csv")
    assert_allclose(
        pd.read_csv(out / "other.csv", index_col="step")["observable"], expected, atol=1e-9
    )


def test_with_the_stored_mean_a_row_has_one_value_in_any_batch(critmode, pair, tmp_path):
    def applied(rows, *flags, **status):
        header, *lines = (pair.folder / "near.csv").read_bytes().splitlines(keepends=True)
        (tmp_path / "new.csv").write_bytes(b"".join([header, *lines[-rows:]]))
        words = ["apply", pair.out / "model.nc", tmp_path / "new.csv", "--out", tmp_path / "o.csv"]
        said = critmode(*words, *flags, **status)
        return said if status else pd.read_csv(tmp_path / "o.csv")["observable"].iloc[-1]

    assert "Pass --keep-mean" in applied(1, status=2)
    values = [applied(rows, "--keep-mean") for rows in (1, 2, 100)]
    assert_allclose(values, values[-1], atol=1e-9)
    assert values[-1] != pytest.approx(applied(100))


def test_a_map_and_an_analysis_never_share_a_folder(critmode, pair, tmp_path):
    before = {path.name: path.read_bytes() for path in pair.out.iterdir()}
    said = critmode("map", pair.folder / "near.csv", "--out", pair.out, status=2)
    assert "results of `critmode analyze`" in said
    assert {path.name: path.read_bytes() for path in pair.out.iterdir()} == before
    for name in ("map.nc", "report.html"):
        (tmp_path / name).touch()
    said = critmode("analyze", pair.folder / "near.csv", "--out", tmp_path, status=2)
    assert "results of `critmode map`" in said


def test_the_model_holds_only_numbers_and_names(pair):
    with netCDF4.Dataset(pair.out / "model.nc") as model:
        for name, variable in model.variables.items():
            # A pickle would need an array of bytes, and the only ones are flags.
            if name != "variable":
                assert variable.dtype.kind in "fi"
                assert variable.dtype.itemsize > 1 or set(variable[:].ravel()) <= {0, 1}
        assert list(model["variable"][:]) == list(pair.near.columns)
        assert all(isinstance(value, str | np.number) for value in vars(model).values())


def test_a_newer_a_damaged_and_a_foreign_model_are_refused(critmode, pair, tmp_path):
    content = (pair.out / "model.nc").read_bytes()
    (tmp_path / "cut.nc").write_bytes(content[:5000])
    assert xr.load_dataset(pair.out / "model.nc").format_version == 2
    newer = xr.load_dataset(pair.out / "model.nc").assign_attrs(format_version=4)
    newer.to_netcdf(tmp_path / "newer.nc", engine="netcdf4")
    for model, message in (
        (tmp_path / "newer.nc", "format version 4"),
        (tmp_path / "cut.nc", "truncated"),
        (pair.out / "observable.nc", "not the model.nc"),
    ):
        words = ["apply", model, pair.folder / "near.csv", "--out", tmp_path / "out.nc"]
        assert message in critmode(*words, status=2)
    assert not (tmp_path / "out.nc").exists()


@pytest.mark.parametrize(
    ("out", "message"),
    [("out.nc", "the model names '水温'"), ("out.xyz", "ends in .nc"), ("less.csv", "overwrite")],
)
def test_unfit_data_and_outputs_are_refused(critmode, pair, tmp_path, out, message):
    pair.near.iloc[:, :2].to_csv(tmp_path / "less.csv", index=False)
    words = ["apply", pair.out / "model.nc", tmp_path / "less.csv", "--time", "none"]
    assert message in critmode(*words, "--out", tmp_path / out, status=2)


def test_a_model_of_format_1_still_gives_its_observable(critmode, tmp_path):
    """Never remake these files: they stand for the models that users have kept.

    They come from `critmode analyze record.csv --log dust --method diffusion-map` in version 0.1.0.
    """
    folder = Path(__file__).with_name("format1")
    critmode("apply", folder / "model.nc", folder / "record.csv", "--out", tmp_path / "out.csv")
    expected = pd.read_csv(folder / "record.csv")[["age", "observable"]][::-1]
    assert_allclose(pd.read_csv(tmp_path / "out.csv"), expected, atol=1e-8)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("fluxnet_qc_runs.csv", [-1.2176791, 1.34132361, -0.0682576]),
        ("usgs.rdb", [-0.35605177, -0.25047468, 0.8613233]),
        ("gas_prose_header.txt", [0.403363, 0.93562517, 0.2584043]),
    ],
)
def test_a_model_of_format_1_applies_to_what_is_now_set_aside(critmode, tmp_path, name, expected):
    """Version 0.1.0 learnt these from a flag, a row of formats and a sentence, and gave these."""
    data = Path(__file__).parents[1] / "records" / "archives" / name
    model = Path(__file__).with_name("format1") / f"{data.stem}.nc"
    critmode("apply", model, data, "--out", tmp_path / "out.csv")
    observable = pd.read_csv(tmp_path / "out.csv")["observable"]
    assert_allclose(observable.iloc[[0, 1, -1]], expected, atol=1e-7)
