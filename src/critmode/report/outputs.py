"""Writing the results folder."""

import json
import logging
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from critmode.records.record import Record, side_by_side
from critmode.report.files.cf import as_pattern, described
from critmode.report.files.folder import write_together
from critmode.report.files.netcdf import dataset_bytes
from critmode.report.model_file import model_dataset
from critmode.report.names import OUTPUTS
from critmode.report.page import render_page
from critmode.report.series import csv_text, series_dataset
from critmode.report.summary import summarize
from critmode.verdict.result import Result

logger = logging.getLogger(__name__)


def write_results(
    record: Record | xr.Dataset, result: Result, command: str, folder: Path
) -> dict[str, Any]:
    """Write all the files of an analysis, or none of them; returns the summary."""
    logger.info("drawing the report")
    record = record if isinstance(record, Record) else Record.from_dataset(record)
    # A file name in an unknown encoding must not stop the report.
    command = command.encode(errors="replace").decode()
    summary = summarize(record, result, command)
    maps = record.on_grids(result.pattern)
    series = {"observable": result.observable, "xi1": result.xi1}
    contents: dict[str, bytes | memoryview] = {
        "report.html": render_page(summary, result, record).encode(errors="replace"),
        "summary.json": (json.dumps(summary, indent=2, allow_nan=False) + "\n").encode(),
        "observable.nc": dataset_bytes(series_dataset(record, series, command)),
        "model.nc": dataset_bytes(model_dataset(result.model, record)),
        "ranking.csv": _ranking(result).encode(),
    }
    if maps:
        patterns = _patterns(maps, record.on_grids(_xi1(result)))
        contents["pattern.nc"] = dataset_bytes(
            described(patterns, "Pattern of the learnt observable", command)
        )
    write_together({folder / name: content for name, content in contents.items()})
    for stale in set(OUTPUTS) - set(contents):
        (folder / stale).unlink(missing_ok=True)
    return summary


def _xi1(result: Result) -> np.ndarray:
    return result.variables["xi1_pattern"].values


def _ranking(result: Result) -> str:
    columns = ("variable", "spearman", "pattern", "weight")
    order = np.argsort(-np.abs(result.variables["spearman"].values), kind="stable")
    cells = (result.variables[name].values[order].tolist() for name in columns)
    return csv_text([columns, *zip(*cells, strict=True)])


def _patterns(maps: dict[str, xr.DataArray], of_xi1: dict[str, xr.DataArray]) -> xr.Dataset:
    arrays = {}
    for name, field in maps.items():
        arrays[name] = as_pattern(field, f"regression of {name} on the observable")
        arrays[f"{name}_xi1"] = as_pattern(of_xi1[name], f"{name} at high minus low xi1")
    return side_by_side(arrays)
