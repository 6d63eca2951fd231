"""The results folder of ``critmode map``."""

import logging
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from critmode.errors import InputError
from critmode.records.record import Record
from critmode.report.files.cf import as_pattern, described
from critmode.report.files.folder import write_together
from critmode.report.files.netcdf import dataset_bytes
from critmode.report.files.provenance import versions
from critmode.report.page import MOST_MAPS, template
from critmode.report.plots.cells import cells_figure
from critmode.report.plots.forest import forest_figure
from critmode.report.plots.images import image
from critmode.verdict.describe.effect import spell_ratio
from critmode.verdict.maps.cell_test import FINDINGS
from critmode.verdict.maps.field import Field
from critmode.verdict.maps.mode import learnt_pattern
from critmode.verdict.maps.pooling import Pooled
from critmode.verdict.maps.slowing import map_field, on_grids

logger = logging.getLogger(__name__)

# Chance seldom gives independent series a design effect this large.
_NOTABLE_SHARING = 1.5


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
    # Series on time axes of their own have no mode in common.
    if "pooled_ratio" not in cells.attrs or np.isnan(field.read(slice(None))).mean() < 0.5:
        logger.info("learning the field's mode")
        try:
            patterns = on_grids(record, {"pattern": learnt_pattern(field)})
        except InputError as error:
            warnings.append(f"No mode could be learnt: {error}")
        else:
            for name, pattern in patterns.data_vars.items():
                cells[name] = as_pattern(pattern, "regression on the learnt observable")
    logger.info("drawing the report")
    name, lines, content = (_series_page if "pooled_ratio" in cells.attrs else _map_page)(cells)
    page = template(name).render(
        about=cells.attrs,
        warnings=warnings,
        input=record.reading,
        command=command,
        versions=versions(),
        **content,
    )
    stored = dataset_bytes(described(cells, "Where the field is slowing down", command))
    write_together(
        {folder / "map.nc": stored, folder / "report.html": page.encode(errors="replace")}
    )
    return [*lines, record.reading["facts"][0], *(f"Warning: {text}" for text in warnings)]


def _map_page(cells: xr.Dataset) -> tuple[str, list[str], dict[str, Any]]:
    """The template, the lines to print, and the template's content."""
    headline = (
        f"{cells.attrs['n_slowing']:,} of {cells.attrs['n_tested']:,} cells are slowing down"
        if cells.attrs["n_slowing"]
        else f"No evidence of slowing down in any of {cells.attrs['n_tested']:,} cells"
    )
    fields = _fields(cells)
    content = {
        "headline": headline,
        "figures": {name: image(cells_figure, fields[name]) for name in list(fields)[:MOST_MAPS]},
        "findings": FINDINGS,
        "counts": {
            name: np.bincount(field["finding"].values.ravel(), minlength=len(FINDINGS))
            for name, field in fields.items()
        },
    }
    return "map.html", [f"{headline}, at a false discovery rate of {cells.level:g}."], content


def _series_page(cells: xr.Dataset) -> tuple[str, list[str], dict[str, Any]]:
    table, count = _series_table(cells), cells.attrs["n_tested"]
    pooled = Pooled(*(cells.attrs[f"pooled_{name}"] for name in Pooled._fields))
    together = count > 1 and pooled.p_value <= cells.level
    alone = f"{cells.attrs['n_slowing']:,} of {count:,} series"
    if together:
        headline = f"Taken together, the {count:,} series are slowing down"
    elif cells.attrs["n_slowing"]:
        headline = f"Slowing down is found in {alone}"
    else:
        headline = f"No evidence of slowing down in {count:,} series"
    sentences = pooled_sentences(pooled, cells.level) * (count > 1)
    sentences.append(
        f"Tested one by one, at a false discovery rate of {cells.level:g}, {alone} "
        f"{'slows' if cells.attrs['n_slowing'] == 1 else 'slow'} down."
    )
    ratios = table[["ratio", "ratio_low", "ratio_high"]].to_numpy()
    drawn = [*table["name"]], ratios, [*table["finding"]], pooled if count > 1 else ()
    content = {
        "headline": headline,
        "slows": together or cells.attrs["n_slowing"],
        "sentences": sentences,
        "forest": image(forest_figure, *drawn),
        "rows": table.assign(said=[spell_ratio(*ratio) for ratio in ratios]).to_dict("records"),
    }
    return "series.html", [f"{headline}.", *sentences], content


def pooled_sentences(pooled: Pooled, level: float) -> list[str]:
    p_value = "< 0.0001" if pooled.p_value < 1e-4 else f"= {pooled.p_value:.2g}"
    said = (
        "The pooled ratio of the late relaxation time to the early one is "
        f"{spell_ratio(*pooled[:3])}, at 90% confidence. For a slowing, p {p_value}."
    )
    if pooled.p_value > level and 1 < pooled.high < np.inf:
        said += f" That rules out a typical slowing of more than {pooled.high:.2g}-fold."
    spread = f"The true ratios scatter about it by a factor of about {np.exp(pooled.spread):.1f}."
    if pooled.design_effect >= _NOTABLE_SHARING:
        spread += (
            " The series share part of their noise, which widens the interval "
            f"{np.sqrt(pooled.design_effect):.1f}-fold."
        )
    return [said, spread] if pooled.ratio > 0 else [said]


def _series_table(cells: xr.Dataset) -> pd.DataFrame:
    """A row for each series, with a short ``name`` and its ``finding`` in words."""
    tables = []
    for field, series in _fields(cells).items():
        labels = [series[dim].values for dim in series["score"].dims if series.sizes[dim] > 1]
        labels = labels or [series[dim].values for dim in series["score"].dims[:1]]
        table = pd.DataFrame({kind: values.values.ravel() for kind, values in series.items()})
        names = [f"{x:.12g}" if isinstance(x, float) else x for x in labels[0]]
        tables.append(table.assign(name=[f"{field} {name}" for name in names]))
    table = pd.concat(tables)
    names = table["name"].str.strip()
    # Of "depth[lake=Erie]", only the label tells the series apart.
    if len({name.partition("[")[0] for name in names}) == 1:
        names = names.str.replace(r"^.*?\[(?:file=)?(.*)\]$", r"\1", regex=True)
    finding = np.array(FINDINGS, object)[table["finding"]]
    finding[(table["p_value"] <= cells.level) & ~table["slowing"]] = "slowing, uncorrected"
    return table.assign(name=names, finding=finding)


def _fields(cells: xr.Dataset) -> dict[str, xr.Dataset]:
    """The results of each field under their plain names."""
    kinds: tuple[str, ...] = (
        "score",
        "slowing",
        "early_rate",
        "late_rate",
        "finding",
        "shift",
        "pattern",
    )
    kinds += ("p_value", "ratio", "ratio_low", "ratio_high")
    prefixes = [str(n).removesuffix("score") for n in cells.data_vars if str(n).endswith("score")]
    return {
        prefix.removesuffix("_"): xr.Dataset(
            {k: cells[prefix + k] for k in kinds if prefix + k in cells}
        )
        for prefix in prefixes
    }
