"""The tipping time that each observable of a ramped ensemble predicts."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from critmode.errors import InputError
from critmode.warning.extrapolation import extrapolate, reconstructed_control


def predict_tipping(
    ramp: xr.Dataset,
    indicators: xr.Dataset,
    branch: xr.Dataset,
    segments: Mapping[str, Sequence[float]],
    bins: int | None = None,
) -> xr.Dataset:
    """Lines through the reconstructed control ``mu``, over shares of the time up to the cutoff.

    ``slope``, ``intercept`` and ``predicted`` are (estimator, observable, segment), where the
    estimator is ``ensemble``, ``window`` or ``centred``. A ``window`` is dated at its end, when
    its value becomes known, and a ``centred`` one at its middle. ``fold_time`` is when the ramp
    reaches the first bifurcation, and ``branch_time`` when it reaches each point of the branch.

    ``mu`` falls linearly to zero: it is the paper's (λ/2)² before a fold, and the rate λ itself
    before another bifurcation. Before a Hopf bifurcation, samples must be half a period apart.
    The scatter of a small ensemble's autocorrelation would bias it,
    which averaging over ``bins`` of time prevents. A line through too few values is NaN.
    """
    interval, cutoff = indicators.attrs["interval"], ramp["cutoff"].item()
    if not branch.sizes["bifurcation"]:
        raise InputError("the branch of this ramp meets no bifurcation; widen its range")
    if bins:
        indicators = indicators.coarsen(
            time=-(-indicators.sizes["time"] // bins), boundary="trim"
        ).mean()

    def law(rho: xr.DataArray) -> xr.DataArray:
        kind = branch["bifurcation_kind"].values[0]
        mu = reconstructed_control(-rho if kind == "hopf" else rho, interval)
        return rho.copy(data=mu if kind == "fold" else 2 * np.sqrt(mu))

    curves = {
        estimator: law(indicators[name])
        for estimator, name in (
            ("ensemble", "autocorrelation"),
            ("centred", "window_autocorrelation"),
        )
    }
    centred = curves["centred"]
    curves["window"] = centred.assign_coords(window=centred["window_end"]).drop_vars("window_end")

    def fit(curve: xr.DataArray, first: float, last: float) -> tuple[float, float, float]:
        part = curve.sel({curve.dims[0]: slice(first * cutoff, last * cutoff)})
        return extrapolate(part[curve.dims[0]], part) if part.count() > 1 else (np.nan,) * 3

    lines = np.array(
        [
            [[fit(row, *shares) for shares in segments.values()] for row in mu]
            for mu in curves.values()
        ]
    )
    control, time = ramp["control"].values, ramp["time"].values
    pace = (time[-1] - time[0]) / (control[-1] - control[0])
    dims = ("estimator", "observable", "segment")
    return xr.Dataset(
        {
            "mu": curves["ensemble"],
            "window_mu": curves["window"],
            **{
                name: (dims, lines[..., n])
                for n, name in enumerate(("slope", "intercept", "predicted"))
            },
            "segment_start": ("segment", [first * cutoff for first, _ in segments.values()]),
            "cutoff": cutoff,
            "fold_time": (branch["bifurcation_control"].values[0] - control[0]) * pace,
            "branch_time": (branch["control"] - control[0]) * pace,
        },
        coords={"estimator": list(curves), "segment": list(segments)},
        attrs=indicators.attrs,
    )
