"""A model's report.html, with its figures and summary.json."""

import base64
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from critmode.report.files.atomic import write_text
from critmode.report.files.figures import write_figure
from critmode.report.files.jsonfile import write_json
from critmode.report.files.provenance import versions
from critmode.report.page import template
from critmode.studies.pipeline import findings, plots
from critmode.studies.pipeline.basin import FAR_OUT
from critmode.studies.pipeline.plan import RAMPS


def write_model_report(
    folder: Path,
    plan: xr.Dataset,
    branch: xr.Dataset,
    comparison: xr.Dataset,
    tipping: Sequence[xr.Dataset],
) -> None:
    """``tipping`` holds the ramps, the slowest first."""
    ramps = dict(zip(RAMPS, tipping, strict=True))
    summary = findings.summarise(plan, comparison, ramps)
    drawings: dict[str, Any] = {
        "branch": (plots.branch_figure, branch),
        "modes": (plots.modes_figure, comparison),
        "coordinates": (plots.coordinates_figure, comparison),
        "observables": (plots.observables_figure, comparison),
        "warning": (plots.warning_figure, ramps),
    }
    figures = {}
    for name, (draw, data) in drawings.items():
        write_figure([folder / f"{name}.{kind}" for kind in ("png", "pdf")], draw, plan, data)
        content = base64.b64encode((folder / f"{name}.png").read_bytes()).decode()
        figures[name] = f"data:image/png;base64,{content}"
    page = template("model.html").render(
        **summary,
        name=folder.name,
        figures=figures,
        variables=plan["variable"].values.tolist(),
        kind=plots.KINDS[plan.attrs["kind"]],
        planar=plan.sizes["row"] > 1,
        limits=vars(findings) | {"FAR_OUT": FAR_OUT},
        versions=versions(),
    )
    write_json(summary, folder / "summary.json")
    write_text(page, folder / "report.html")
