"""What the methods learn from the noisy runs, beside the modes of the linearised model."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.linalg import subspace_angles
from scipy.optimize import curve_fit

from critmode.studies.ocean.grid import Array
from critmode.studies.ocean.runs import check_alike
from critmode.studies.ocean.simulation.linear import TRACERS, Tracers
from critmode.verdict.analysis import analyze
from critmode.verdict.result import Result


def compare_with_truth(
    runs: Sequence[xr.Dataset],
    linear: Sequence[xr.Dataset],
    modes: Mapping[str, Sequence[xr.Dataset]],
    seed: int,
    detrending: Sequence[str] = ("auto",),
    probe: xr.Dataset | None = None,
) -> xr.Dataset:
    """The true rates and that of ``analyze``, and each observable's likeness to the critical mode.

    The critical mode is the last run's slowest, followed back by its pattern; ``other_rate`` is
    that of the next one there. ``modes`` are learnt in some runs. ``analyze`` learns one observable
    for each ``detrending``, and follows it through all runs; the first gives ``threshold``.
    ``shifted_correlation`` is with the amplitude half a run later.
    """
    check_alike(runs)
    boxes = [run["boxes"].reset_coords(drop=True) for run in runs]
    meltwater = [float(run.attrs["meltwater"]) for run in runs]
    results: dict[str, Result] = {}
    for detrend in detrending:
        # The automatic choice may have been this very trend.
        same = [r for r in results.values() if r.summary()["settings"]["detrend"] == detrend]
        results[f"analyze_{detrend}".removesuffix("_auto")] = (
            same[0]
            if same
            else analyze(boxes, control=meltwater, detrend=detrend, seed=seed, diagnostics=False)
        )
    labels = [run.attrs["label"] for run in runs]
    series = {
        name: {each.attrs["label"]: each["xi"].values[:, 0] for each in learnt}
        for name, learnt in modes.items()
    }
    for name, result in results.items():
        series[name] = dict(zip(labels, map(result.model.transform, boxes), strict=True))
    numbers, cosines = follow(linear, 1)
    critical = [each.sel(mode=number) for each, number in zip(linear, numbers, strict=True)]
    amplitudes = [each["amplitude"].values for each in critical]
    shifted = [np.roll(each, len(each) // 2) for each in amplitudes]

    def likeness(targets: Sequence[NDArray[Any]]) -> Any:
        pairs = list(zip(labels, targets, strict=True))
        rows = [
            [correlation(each[run], target) if run in each else np.nan for run, target in pairs]
            for each in series.values()
        ]
        return ("observable", "run"), rows

    fitted = [list(each.summary()["relaxation_rates"].values()) for each in results.values()]
    fold = next(iter(results.values())).threshold
    bounds = np.array([fold.low, fold.estimate, fold.high], dtype=float)
    names = ["rate", "frequency", "decay", "decay_rate", "amoc"]
    table = xr.concat([each[names] for each in linear], "run", join="outer", combine_attrs="drop")
    other = xr.DataArray(follow(linear, min(2, linear[-1].sizes["mode"]))[0], dims="run")
    per_year = {"units": "1/year"}
    variables = {
        "critical": ("run", numbers),
        "cosine": ("run", cosines),
        "critical_rate": ("run", [each["rate"].item() for each in critical], per_year),
        "other_rate": ("run", table["rate"].sel(mode=other).values, per_year),
        "correlation": likeness(amplitudes),
        "shifted_correlation": likeness(shifted),
        "threshold": ("bound", bounds, {"units": "Sv", "reason": fold.reason}),
        "found_rate": (("call", "run"), np.array(fitted, dtype=float), per_year),
        **_deep_maps(linear[-1], runs[-1]),
        **({} if probe is None else {"probe_rate": probe_rates(probe)}),
    }
    coords = {
        "run": labels,
        "meltwater": ("run", meltwater),
        "observable": list(series),
        "call": list(results),
        **{name: runs[-1][name] for name in ("x_edge", "y_edge")},
    }
    return (
        table.assign(variables).assign_coords(coords).assign_attrs(origin=runs[0].attrs["origin"])
    )


def follow(linear: Sequence[xr.Dataset], mode: int) -> tuple[list[int], list[float]]:
    """Which mode of each run is the last run's ``mode``, and their right vectors' cosine.

    From run to run, it is the mode whose vector makes the least angle with the later one's.
    """
    numbers, cosines = [mode], [1.0]
    last = later = _plane(linear[-1].sel(mode=mode))
    for each in linear[-2::-1]:
        planes = {int(n): _plane(each.sel(mode=n)) for n in each["mode"].values}
        angles = {n: subspace_angles(plane, later).min() for n, plane in planes.items()}
        numbers.append(min(angles, key=angles.__getitem__))
        later = planes[numbers[-1]]
        cosines.append(float(np.cos(subspace_angles(later, last).min())))
    return numbers[::-1], cosines[::-1]


def _plane(mode: xr.Dataset) -> Array:
    """The columns that span a mode: one, or two for an oscillation."""
    fields = {name: mode[f"right_{name}"] for name in TRACERS}
    vector = Tracers(mode["volume"].values).vector(fields)
    return np.stack([vector.real, vector.imag] if mode["frequency"] else [vector.real], axis=1)


def probe_rates(probe: xr.Dataset) -> xr.DataArray:
    """The rate of an exponential fitted to the members' mean, for each noise and size."""

    def fit(remaining: Array) -> float:
        share = probe["elapsed"].values / probe["elapsed"].values[-1]
        (_, rate), _ = curve_fit(lambda t, a, r: a * np.exp(-r * t), share, remaining, (1, 1))
        return float(rate / probe["elapsed"].values[-1])

    mean = probe["remaining"].astype(float).mean("member")
    return mean.reduce(lambda values, axis: np.apply_along_axis(fit, axis, values), "elapsed")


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
