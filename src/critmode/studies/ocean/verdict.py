"""The verdict of :func:`critmode.analyze` on the ocean's box means."""

from collections.abc import Sequence
from typing import Any

import xarray as xr

from critmode.studies.ocean.runs import check_alike, halves
from critmode.verdict.analysis import analyze
from critmode.verdict.whittle.constants import LEAST_IN_SLICE


def judge(runs: Sequence[xr.Dataset], seed: int) -> dict[str, Any]:
    """The summary for the last run against the first, with the ocean's origin.

    ``still`` is that for the halves of the first run, between which nothing changes.
    """
    check_alike(runs)

    def summary(*pair: xr.Dataset) -> dict[str, Any]:
        earlier, later = (run["boxes"].reset_coords(drop=True) for run in pair)
        return analyze(later, baseline=earlier, seed=seed, diagnostics=False).summary()

    still: dict[str, Any] = {"verdict": "too short to halve", "variance_ratio": None}
    if runs[0].sizes["time"] >= 2 * LEAST_IN_SLICE:
        still = summary(*halves(runs[0]))
    return summary(runs[0], runs[-1]) | {"origin": runs[-1].attrs["origin"], "still": still}
