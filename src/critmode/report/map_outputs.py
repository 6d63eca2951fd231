"""The results folder of ``critmode map``."""

import logging
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from critmode.errors import InputError
from critmode.records.record import Record
from critmode.report.files.cf import as_pattern, described
from critmode.report.files.folder import write_together
from critmode.report.files.netcdf import dataset_bytes
from critmode.report.files.provenance import versions
from critmode.report.page import MOST_MAPS, template
from critmode.report.plots.cells import cells_figure
from critmode.report.plots.images import image
from critmode.verdict.maps.cell_test import FINDINGS
from critmode.verdict.maps.field import Field
from critmode.verdict.maps.mode import learnt_pattern
from critmode.verdict.maps.slowing import map_field, on_grids

logger = logging.getLogger(__name__)


def write_map(record: Record, settings: dict[str, Any], command: str, folder: Path) -> list[str]:
    """Test the cells and write both files, or neither; returns the lines to print."""
    command = command.encode(errors="replace").decode()
    field = Field.of(record, **settings)
    cells = map_field(field)
    warnings = cells.attrs["warnings"].splitlines()
    time = record.reading["time"]
    for shift in (cells[name] for name in cells.data_vars if str(name).endswith("shift")):
        # In the file's own time.
        if time["kind"] == "age":
            shift.values *= -1
        elif time["kind"] == "date" and time["unit"] != "year":
            shift.attrs |= {
                "units": f"{time['unit']}s since {time['origin']}",
                "calendar": time["calendar"],
            }
    logger.info("learning the field's mode")
    try:
        patterns = on_grids(record, {"pattern": learnt_pattern(field)})
    except InputError as error:
        warnings.append(f"No mode could be learnt: {error}")
    else:
        for name, pattern in patterns.data_vars.items():
            cells[name] = as_pattern(pattern, "regression on the learnt observable")
    logger.info("drawing the report")
    headline = (
        f"{cells.attrs['n_slowing']:,} of {cells.attrs['n_tested']:,} cells are slowing down"
        if cells.attrs["n_slowing"]
        else f"No evidence of slowing down in any of {cells.attrs['n_tested']:,} cells"
    )
    fields = _fields(cells)
    page = template("map.html").render(
        headline=headline,
        about=cells.attrs,
        warnings=warnings,
        figures={name: image(cells_figure, fields[name]) for name in list(fields)[:MOST_MAPS]},
        findings=FINDINGS,
        counts={
            name: np.bincount(own["finding"].values.ravel(), minlength=len(FINDINGS))
            for name, own in fields.items()
        },
        input=record.reading,
        command=command,
        versions=versions(),
    )
    stored = dataset_bytes(described(cells, "Where the field is slowing down", command))
    write_together(
        {folder / "map.nc": stored, folder / "report.html": page.encode(errors="replace")}
    )
    return [
        f"{headline}, at a false discovery rate of {cells.attrs['level']:g}.",
        record.reading["facts"][0],
        *(f"Warning: {text}" for text in warnings),
    ]


def _fields(cells: xr.Dataset) -> dict[str, xr.Dataset]:
    """The results of each field under their plain names."""
    kinds = ("score", "slowing", "early_rate", "late_rate", "finding", "shift", "pattern")
    prefixes = [str(n).removesuffix("score") for n in cells.data_vars if str(n).endswith("score")]
    return {
        prefix.removesuffix("_"): xr.Dataset(
            {k: cells[prefix + k] for k in kinds if prefix + k in cells}
        )
        for prefix in prefixes
    }
