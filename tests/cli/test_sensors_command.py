"""--sensors, --observable and --unordered."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from critmode.cli.sheet import read_sheet
from critmode.report.plots.modes import map_figure


def test_two_cells_of_a_simulation_test_a_table_of_observations(critmode, simulate, tmp_path):
    def field(name, memory, seed, units="K"):
        values = np.random.default_rng(seed).normal(size=(400, 4, 5))
        values[:, [1, 2], [3, 0]] += np.outer(simulate.slow_mode(memory, 400, seed + 9), [3, -2])
        coords = {"time": range(400), "lat": [10, 20, 30, 40], "lon": range(5)}
        xr.DataArray(values, coords, name="sst", attrs={"units": units}).to_netcdf(tmp_path / name)
        table = pd.DataFrame(values[:, [1, 2], [3, 0]], columns=cells)
        table.rename_axis("day").to_csv((tmp_path / name).with_suffix(".csv"))
        return tmp_path / name

    cells, out = ["sst[lat=20, lon=3]", "sst[lat=30, lon=0]"], tmp_path / "out"
    near, far, model = field("a.nc", 0.93, 0), field("b.nc", 0.6, 1), out / "model.nc"
    said = critmode("analyze", near, "--baseline", far, "--sensors", 2, "--out", out)
    assert f"Sensors: {cells[0]} keeps" in said
    assert json.loads((out / "summary.json").read_text())["sensors"] == cells
    assert f"2. {cells[1]}" in (out / "report.html").read_text(encoding="utf-8")
    critmode("apply", model, near, "--out", tmp_path / "again.csv")
    tested = xr.load_dataset(out / "observable.nc")["observable"]
    assert np.corrcoef(pd.read_csv(tmp_path / "again.csv")["observable"], tested)[0, 1] > 0.95

    near, far = (field(*own).with_suffix(".csv") for own in [("c.nc", 0.93, 2), ("d.nc", 0.6, 3)])
    words = ["--observable", model, "--out", tmp_path / "observed"]
    assert critmode("analyze", near, "--baseline", far, *words).startswith("slowing")
    assert "'K' in the observable" in critmode(
        "analyze", field("e.nc", 0, 4, "mK"), *words, status=2
    )
    xr.load_dataset(tmp_path / "c.nc").sel(lat=[10, 20]).to_netcdf(tmp_path / "f.nc")
    assert f"needs: {cells[1]}" in critmode("analyze", tmp_path / "f.nc", *words, status=2)
    assert "overwrite" in critmode("analyze", near, "--observable", model, "--out", out, status=2)


def test_a_sensor_is_drawn_on_its_cell_even_on_a_weak_level():
    coords = {"depth": np.arange(6.0), "lon": [5.0, 4, 3, 2], "lat": [0.0, 10, 20, 30, 40]}
    pattern = xr.DataArray(np.ones((6, 4, 5)), coords) * (
        6 - xr.DataArray(coords["depth"], dims="depth")
    )
    marks = np.nan * pattern
    marks.loc[{"depth": 5, "lon": 4, "lat": 30}] = 1
    panel = map_figure(pattern, marks).axes[3]
    assert panel.get_title() == "depth = 5"
    assert_allclose(panel.texts[0].xy, (4, 30))


def test_a_report_without_time_order_shows_nothing_that_needs_it(critmode, pair, tmp_path):
    files = [pair.folder / "near.csv", "--baseline", pair.folder / "far.csv"]
    assert critmode("analyze", *files, "--unordered", "--out", tmp_path).startswith("inconclusive")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "collapses onto a curve" in page and "p for a rise in variance" in page
    assert "autocorrelation" not in page and "Tipping time" not in page


@pytest.mark.parametrize("grids", [[], ["area.nc"]])
def test_the_sheet_makes_an_observable_an_input_of_its_row(tmp_path, grids):
    options = "--sensors 2 --observable m.nc" + " --weights area.nc:a" * len(grids)
    (tmp_path / "s.tsv").write_text(f"name\tinput\toptions\nlake\tl.csv\t{options}\n")
    entry = read_sheet(tmp_path / "s.tsv")["lake"]
    assert (entry.grids, entry.settings["sensors"]) == ([*grids, "m.nc"], 2)
