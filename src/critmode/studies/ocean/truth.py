"""What the methods learn from the noisy runs, beside the modes of the linearised model."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from critmode.studies.ocean.comparison import check_alike
from critmode.studies.ocean.grid import Array
from critmode.verdict.analysis import analyze

# The runs are stationary, but the default can take the slowest mode's swings for a curved trend.
DETRENDING = {"analyze": "auto", "analyze_linear": "linear"}


def compare_with_truth(
    runs: Sequence[xr.Dataset],
    linear: Sequence[xr.Dataset],
    modes: Mapping[str, Sequence[xr.Dataset]],
    seed: int,
) -> xr.Dataset:
    """The true rates and that of ``analyze``, and each observable's likeness to the true modes.

    ``modes`` are learnt in each run. ``analyze`` learns one observable, and follows it through all.
    """
    check_alike(runs)
    boxes = [run["boxes"].reset_coords(drop=True) for run in runs]
    results = {
        name: analyze(boxes, detrend=detrend, seed=seed, diagnostics=False)
        for name, detrend in DETRENDING.items()
    }
    series = {name: [each["xi"].values[:, 0] for each in learnt] for name, learnt in modes.items()}
    for name, result in results.items():
        series[name] = [result.model.transform(each) for each in boxes]
    likeness = [
        [
            [correlation(values, amplitude) for amplitude in truth["amplitude"].values.T]
            for values, truth in zip(each, linear, strict=True)
        ]
        for each in series.values()
    ]
    found = [list(each.summary()["relaxation_rates"].values()) for each in results.values()]
    names = ["rate", "frequency", "decay", "decay_rate", "amoc"]
    table = xr.concat([each[names] for each in linear], "run", combine_attrs="drop")
    variables = {
        "correlation": (("observable", "run", "mode"), likeness),
        "found_rate": (("call", "run"), np.array(found, dtype=float), {"units": "1/year"}),
        **_deep_maps(linear[-1], runs[-1]),
    }
    coords = {
        "run": [run.attrs["label"] for run in runs],
        "meltwater": ("run", [run.attrs["meltwater"] for run in runs]),
        "observable": list(series),
        "call": list(results),
        **{name: runs[-1][name] for name in ("x_edge", "y_edge")},
    }
    return (
        table.assign(variables).assign_coords(coords).assign_attrs(origin=runs[0].attrs["origin"])
    )


def correlation(series: Array, amplitude: NDArray[Any]) -> float:
    """|Pearson's r| with a mode's amplitude; for an oscillation, at the phase that fits best."""
    parts = np.stack([amplitude.real, amplitude.imag], axis=1).astype(float)
    parts, series = parts - parts.mean(axis=0), np.ravel(series) - np.mean(series)
    fitted = parts @ np.linalg.lstsq(parts, series, rcond=1e-6)[0]
    return float(np.linalg.norm(fitted) / np.linalg.norm(series))


def _deep_maps(linear: xr.Dataset, run: xr.Dataset) -> dict[str, Any]:
    """The slowest mode's two vectors as maps of deep salinity, signed for a fresh northern half."""
    mode = linear.sel(mode=1)
    volume = mode["volume"].where(mode["z"] < -run.attrs["deep_below"], 0)
    maps = {side: mode[f"{side}_salt"].weighted(volume).mean("z").T for side in ("right", "left")}
    north = complex(maps["right"].where(mode["y"] > 0).mean())
    turn = -abs(north) / north
    return {
        "right_salt": (("y", "x"), (maps["right"].values * turn).real),
        "left_salt": (("y", "x"), (maps["left"].values / turn).real),
    }
