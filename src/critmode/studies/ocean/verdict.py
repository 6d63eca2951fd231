"""The verdict of :func:`critmode.analyze` on the ocean's box means."""

from collections.abc import Sequence
from typing import Any

import xarray as xr

from critmode.studies.ocean.comparison import check_alike
from critmode.verdict.analysis import analyze


def judge(runs: Sequence[xr.Dataset], seed: int) -> dict[str, Any]:
    """The summary for the last run against the first, with the ocean's origin."""
    check_alike(runs)
    far, near = (run["boxes"].reset_coords(drop=True) for run in (runs[0], runs[-1]))
    result = analyze(near, baseline=far, seed=seed, diagnostics=False)
    return {**result.summary(), "origin": runs[-1].attrs["origin"]}
