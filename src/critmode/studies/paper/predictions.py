"""The tipping time that each observable of a ramped ensemble predicts."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from critmode.warning.extrapolation import extrapolate, reconstructed_control


def predict_tipping(
    ramp: xr.Dataset,
    indicators: xr.Dataset,
    branch: xr.Dataset,
    segments: Mapping[str, Sequence[float]],
) -> xr.Dataset:
    """Lines through the reconstructed control ``mu``, over shares of the time up to the cutoff.

    ``slope``, ``intercept`` and ``predicted`` are (estimator, observable, segment), where the
    estimator is ``ensemble``, ``window`` or ``centred``. A ``window`` is dated at its end, when
    its value becomes known, and a ``centred`` one at its middle. ``fold_time`` is when the ramp
    reaches the fold, and ``branch_time`` when it reaches each point of the branch.
    """
    interval, cutoff = indicators.attrs["interval"], ramp["cutoff"].item()
    curves = {
        estimator: indicators[name].copy(data=reconstructed_control(indicators[name], interval))
        for estimator, name in (
            ("ensemble", "autocorrelation"),
            ("centred", "window_autocorrelation"),
        )
    }
    centred = curves["centred"]
    curves["window"] = centred.assign_coords(window=centred["window_end"]).drop_vars("window_end")

    def fit(curve: xr.DataArray, first: float, last: float) -> tuple[float, float, float]:
        part = curve.sel({curve.dims[0]: slice(first * cutoff, last * cutoff)})
        return extrapolate(part[curve.dims[0]], part)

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
            "fold_time": (branch["fold_control"].values[0] - control[0]) * pace,
            "branch_time": (branch["control"] - control[0]) * pace,
        },
        coords={"estimator": list(curves), "segment": list(segments)},
        attrs=indicators.attrs,
    )
