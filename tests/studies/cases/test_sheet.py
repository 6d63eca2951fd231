"""A row of the sheet is a target that gives what the command line gives."""

import hashlib
import json
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.signal import lfilter

from critmode import InputError, map_slowing
from critmode.cli import main
from critmode.cli.sheet import read_sheet
from critmode.report.files.figures import write_figure
from critmode.report.gathered import ratio_table, table_figure

ROOT = Path(__file__).parents[3]
HEADER = "name\tinput\tbaseline\toptions\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,input\na,b.csv\n", "line 1: the header"),
        (HEADER + "a\tb.csv\t\t--methd pca\n", "line 2: .*--methd"),
        (HEADER + "a\tb.csv\t--method pca\n", "line 2: .*tab missing"),
        (HEADER + "a b.csv\n", "line 2: .*tabs"),
        (HEADER + "a\tb.csv\n\na\tc.csv\n", "line 4: .*twice"),
        (HEADER + "a\tb{1}.csv\n", "line 2: .*braces"),
        (HEADER + "a\n", "line 2: .*no input"),
        ("name\tinput\tcommand\na\tb.nc\tplot\n", "line 2: .*analyze or map"),
        ("name\tinput\toptions\tcommand\na\tb.nc\t--method pca\tmap\n", "line 2: .*--method"),
    ],
)
def test_mistakes_are_named_by_line(tmp_path, text, message):
    (tmp_path / "sheet.tsv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_sheet(tmp_path / "sheet.tsv")


def test_a_sheet_as_a_spreadsheet_saves_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("b 2.nc", "b 1.nc"):
        Path(name).touch()
    row = 'run\t"b *.nc"\tb 1.nc\t"--variables a,b --where ""site=Long Lake"" --mask m.nc:sea"\r\n'
    Path("sheet.tsv").write_bytes((HEADER.title() + row).encode("utf-16"))
    entry = read_sheet(Path("sheet.tsv"))["run"]
    assert (entry.inputs, entry.baseline, entry.grids) == (
        ["b 1.nc", "b 2.nc"],
        ["b 1.nc"],
        ["m.nc"],
    )
    assert (entry.reading["variables"], entry.reading["where"]) == (["a,b"], ["site=Long Lake"])


def test_a_sheet_with_every_cell_quoted(tmp_path):
    (tmp_path / "sheet.tsv").write_text('"name"\t"input"\t"baseline"\n"run"\t"a.csv b.csv"\t""\n')
    entry = read_sheet(tmp_path / "sheet.tsv")["run"]
    assert (entry.inputs, entry.baseline) == (["a.csv", "b.csv"], [])


def test_the_workflow_and_the_command_agree(server, tmp_path, monkeypatch):
    work = tmp_path / "my project"
    work.mkdir()
    monkeypatch.chdir(work)
    for seed, path in enumerate((work / "near [1].nc", server.folder / "far.nc")):
        noise = np.random.default_rng(seed).normal(size=(300, 2))
        values = lfilter([1], [1, -0.9 + 0.3 * seed], noise, axis=0)
        grid = {"age": np.arange(300), "lat": [10, 20]}
        xr.DataArray(values, grid, name="sst").to_netcdf(path)
    row = "mine\t'near [1].nc'\tresults/downloads/far.nc\t--start 280 --seed "
    Path("sheet.tsv").write_text(f"{HEADER}{row}3\n")
    sha256 = hashlib.sha256((server.folder / "far.nc").read_bytes()).hexdigest()
    downloads = {"far.nc": {"url": f"{server.url}/far.nc", "sha256": sha256}}
    Path("own.json").write_text(
        json.dumps({"datasets": {"sheet": "sheet.tsv", "downloads": downloads}})
    )

    def snakemake(*words):
        command = [sys.executable, "-m", "snakemake", "mine", "--snakefile", ROOT / "Snakefile"]
        done = subprocess.run(
            [*command, "--cores", "1", "--configfile", "own.json", *words],
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert done.returncode == 0, done.stdout[-5000:]
        return done.stdout

    snakemake()
    out = Path("results/datasets/mine")
    summary = json.loads((out / "summary.json").read_text())
    assert (summary["n_samples"], summary["settings"]["seed"]) == (281, 3)
    assert main([*shlex.split(summary["command"])[1:-1], "direct"]) == 0
    direct = json.loads(Path("direct/summary.json").read_text())
    for key in ("verdict", "reason", "warnings", "input", "settings"):
        assert direct[key] == summary[key]
    assert direct["p_value"] == pytest.approx(summary["p_value"], rel=1e-6)
    for name in ("observable.nc", "model.nc", "pattern.nc"):
        xr.testing.assert_allclose(*(xr.load_dataset(f"{d}/{name}") for d in (out, "direct")))

    Path("sheet.tsv").write_text(f"{HEADER}{row}4\n")
    pending = snakemake("--dry-run")
    assert "rule decompose_data" in pending and "rule read_data" not in pending


def test_all_rows_are_gathered_and_a_row_can_ask_for_a_map(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    values = np.random.default_rng(0).normal(size=(300, 2, 3))
    values[::7, 0, 0] = np.nan
    field = xr.DataArray(values, dims=("time", "y", "x"), name="sst")
    field.to_netcdf("in.nc")
    Path("sheet.tsv").write_text("name\tinput\toptions\tcommand\nmine\tin.nc\t--level 0.1\tmap\n")
    Path("own.json").write_text(json.dumps({"datasets": {"sheet": "sheet.tsv"}}))
    command = [sys.executable, "-m", "snakemake", "all-datasets", "--snakefile", ROOT / "Snakefile"]
    subprocess.run([*command, "--cores", "1", "--configfile", "own.json"], check=True)
    cells = xr.load_dataset("results/maps/mine/map.nc")
    assert cells.level == 0.1
    np.testing.assert_allclose(cells["score"], map_slowing(field)["score"], atol=1e-4)
    assert [*pd.read_csv("results/datasets/ratios.csv")["name"]] == ["mine", "(pooled)"]
    assert Path("results/figures/forest.png").stat().st_size


def test_gathered_rows_keep_their_ratios_and_shared_data_count_once(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    values = lfilter([1], [1, -0.6], np.random.default_rng(0).normal(size=(600, 3)), axis=0)
    lakes = pd.DataFrame(values, columns=[*"abc"]).assign(date=pd.date_range("2000", periods=600))
    lakes.to_csv("lakes.csv", index=False)
    main(shlex.split("map lakes.csv --variables b,c --out many"))
    main(shlex.split("analyze lakes.csv --variables a --out lake"))
    main(shlex.split("analyze lakes.csv --variables a --start 2000-01-20 --out again"))
    results = {name: Path(name, "summary.json") for name in ("lake", "again")}
    table = ratio_table(results | {"many": Path("many/map.nc")})
    lake = json.loads(results["lake"].read_text())["ratio"]["estimate"]
    assert table.loc["lake", "ratio"] == lake
    assert table.loc["many", "ratio"] == xr.load_dataset("many/map.nc").pooled_ratio
    # Independent rows would give 1, and two equal ones without the third 2.
    assert 1.2 < table.loc["(pooled)", "design_effect"] < 2
    write_figure(["forest.png"], table_figure, table)
