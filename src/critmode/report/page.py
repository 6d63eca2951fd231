"""report.html: one file that needs no network and runs no script."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from critmode.records.record import Record
from critmode.records.validation import as_record
from critmode.report.plots.evidence import evidence_figure, rates_figure
from critmode.report.plots.images import image
from critmode.report.plots.known import response_figure, shift_figure
from critmode.report.plots.modes import collapse_figure, diffusion_figure, map_figure
from critmode.report.plots.series import series_figure
from critmode.report.reading import reading_html
from critmode.verdict.describe.effect import spell_ratio
from critmode.verdict.result import HEADLINES, Result

RANKED, MOST_MAPS = 12, 6


def render_page(summary: dict[str, Any], result: Result, record: Record) -> str:
    spans, time = summary["input"]["segments"], summary["input"]["time"]
    # A shift leaves fewer rows than were read.
    rows = iter(np.bincount(result.series["segment"]))
    spans = {
        r: [span | {"rows": next(rows)} for span in spans[r]]
        for r in ("baseline", "input")
        if r in spans
    }
    indicators = {
        "variance": "variance",
        "autocorrelation": "autocorrelation",
        "restoring_rate": f"rate ({result.modes['rate'].units})",
    }
    over_time = {"observable": "observable", "xi1": "ξ₁"}
    figures = {
        "series": image(series_figure, result.series, over_time, spans, time),
        "indicators": image(series_figure, result.series, indicators, spans, time),
        "rates": image(rates_figure, result.modes),
        "diffusion": image(diffusion_figure, result.diffusion),
    }
    # Results of format 1 hold no fit.
    if result.fit:
        parts = [str(name).replace("near", "input") for name in result.modes["slice"].values]
        pooled = len(spans["input"]) > 1
        figures["evidence"] = image(evidence_figure, result.fit, parts, None if pooled else time)
    if result.shifts:
        figures["shift"] = image(shift_figure, result.shifts, time)
    if result.response:
        times = result.series["time"].values
        figures["response"] = image(response_figure, result.response, times, time)
    if result.collapse:
        figures["collapse"] = image(collapse_figure, result.collapse)
    names = result.variables["variable"].values
    rank = pd.Series(1.0 + np.arange(len(result.sensors)), list(result.sensors))
    marks = record.on_grids(rank.reindex(names).to_numpy())
    maps = {
        name: pattern
        for name, pattern in record.on_grids(result.pattern).items()
        if pattern.size > 1
    }
    drawn = sorted(maps, key=lambda name: bool(marks[name].isnull().all()))[:MOST_MAPS]
    weights = pd.Series(result.model.loadings[:, -1], names)[rank.index]
    strongest = np.argsort(-np.abs(result.variables["spearman"].values), kind="stable")[:RANKED]
    ranking = result.variables.isel(variable=strongest).dropna("variable")
    return template("report.html").render(
        summary=summary,
        # An analysis adds its own notes on the data to those of the reader.
        notes=as_record(record).warnings,
        headline=HEADLINES[summary["verdict"]],
        figures=figures,
        maps={name: image(map_figure, maps[name], marks[name]) for name in drawn},
        ratio=result.ratio,
        scales=_rows(result.time_scales, "scale"),
        infinity=np.inf,
        spell_ratio=spell_ratio,
        sensors=list(zip(result.sensors, result.sensor_shares, weights, strict=True)),
        ranking=_rows(ranking, "variable"),
        trends=_rows(result.trends, "indicator"),
        candidates=result.modes.sizes["mode"],
        surrogates=result.trends.attrs.get("surrogates"),
        variants=_rows(result.sensitivity, "variant"),
        taus=result.sensitivity.get("tau"),
        methods=_rows(result.comparison, "approach"),
        epsilon=result.diffusion.attrs["epsilon"],
    )


def template(name: str) -> Template:
    environment = Environment(
        loader=PackageLoader("critmode.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": _number, "p": _p_value}
    # A report shows the warnings with its verdict.
    environment.filters["reading"] = lambda said: reading_html({**said, "warnings": ()})
    return environment.get_template(name)


def _rows(table: xr.Dataset, dim: str) -> list[dict[str, Any]]:
    columns = {
        str(name): v.values.tolist() for name, v in table.variables.items() if v.dims == (dim,)
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _number(value: float | None, form: str = ".3g") -> str:
    if value is None or not np.isfinite(value):
        return "–"
    text = f"{value:,.0f}" if form == ".3g" and 999 < abs(value) < 1e7 else format(value, form)
    return text.replace("-", "−")


def _p_value(value: float) -> str:
    """No test here is calibrated further out than this."""
    return "< 0.0001" if value < 1e-4 else _number(value, ".2g")
