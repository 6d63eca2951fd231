"""The same question asked in other ways: by other methods, and with other settings."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from critmode.arrays import Array
from critmode.errors import InputError
from critmode.verdict.anomalies.components import Anomalies
from critmode.verdict.describe.indicators import (
    INDICATORS,
    WINDOWS,
    kendall_tau,
    rolling_indicators,
)
from critmode.verdict.evidence import Evidence, weigh
from critmode.verdict.operator.candidates import amplitudes, candidates, standardised

BEST_VARIABLE = "best variable"
RIVALS = ("slow-mode", "diffusion-map", "pca", "maf")
# The comparison's diffusion maps are small, to keep it quick.
RIVAL_POINTS = 1000
SCREENED = 3
BANDWIDTHS = (0.1, 0.2, 0.4)


def by_method(anomalies: Anomalies, original: Evidence, method: str) -> Evidence:
    if method != BEST_VARIABLE:
        return _again(
            anomalies, original, method=method, n_modes=None, epsilon=None, observable=None
        )
    return weigh(anomalies, _likeliest_variables(anomalies), original.settings, len(anomalies.used))


def comparison(
    anomalies: Anomalies, original: Evidence, observable: Array, otherwise: str
) -> xr.Dataset:
    """``otherwise`` is the verdict where no slowing is found, which the data decide."""
    trials = {original.settings.approach: original}
    trials |= {
        m: by_method(anomalies, original, m) for m in (*RIVALS, BEST_VARIABLE) if m not in trials
    }
    rows = anomalies.timeline.learning
    correlation = [
        abs(np.corrcoef(t.series[rows], observable[rows])[0, 1]) for t in trials.values()
    ]
    # Not "method", which xarray's sel() would take for its own option.
    return _table("approach", trials, otherwise).assign(correlation=("approach", correlation))


def sensitivity(
    anomalies: Anomalies, original: Evidence, epsilon: float | None, otherwise: str
) -> xr.Dataset:
    """``epsilon`` is the kernel bandwidth of the analysis, if it has one."""
    timeline, settings = anomalies.timeline, original.settings
    base = "none" if settings.detrend == "none" else "linear"
    trends = {base: replace(anomalies.trend, method=base)} | {
        f"gaussian {width:g}": replace(
            anomalies.trend, method="gaussian", sigma=timeline.sigma(width)
        )
        for width in BANDWIDTHS
    }
    windows = sorted({*WINDOWS, *([settings.window] if settings.window <= 1 else [])})
    trials, taus = {"as run": original}, []
    for name, trend in trends.items():
        trial = (
            original
            if trend == anomalies.trend
            else _again(replace(anomalies, trend=trend), original)
        )
        trials[f"detrend {name}"] = trial
        rolling = (rolling_indicators(timeline, trial.series[:, None], w) for w in windows)
        taus.append([kendall_tau(timeline, indicators) for indicators in rolling])
    for factor in (0.5, 2.0) if epsilon else ():
        try:
            trials[f"epsilon × {factor:g}"] = _again(
                anomalies, original, epsilon=factor * (epsilon or 0)
            )
        except InputError:
            # The graph falls apart at this bandwidth, so there is no result to show.
            continue
    tau = (("indicator", "window", "detrending"), np.array(taus)[..., 0].T)
    labels = {"indicator": list(INDICATORS), "window": windows, "detrending": list(trends)}
    return _table("variant", trials, otherwise).assign(tau=tau).assign_coords(labels)


def _again(anomalies: Anomalies, original: Evidence, **changes: Any) -> Evidence:
    most = min(original.settings.max_points, RIVAL_POINTS)
    settings = replace(original.settings, max_points=most, **changes)
    series = amplitudes(anomalies, candidates(anomalies, settings))
    if anomalies.trend == original.test.anomalies.trend and np.array_equal(
        series.T, [t.series for t in original.tests]
    ):
        return original
    return weigh(anomalies, series, settings)


def _table(dim: str, trials: dict[str, Evidence], otherwise: str) -> xr.Dataset:
    columns = {
        name: (dim, [getattr(evidence, name) for evidence in trials.values()])
        for name in ("p_value", "variance_ratio")
    }
    columns["verdict"] = dim, ["slowing" if trial.slows else otherwise for trial in trials.values()]
    return xr.Dataset(columns, {dim: list(trials)})


def _likeliest_variables(anomalies: Anomalies) -> Array:
    """The variables whose autocorrelation grew most; the test still pays for all of them."""
    timeline, rises = anomalies.timeline, []
    for columns in anomalies.batches(anomalies.used):
        field, autocorrelations = anomalies.of_columns(columns), []
        for part in (field[~timeline.is_near], field[timeline.is_near]):
            products = np.einsum("ij,ij->j", part[1:], part[:-1])
            autocorrelations.append(abs(products) / (np.einsum("ij,ij->j", part, part) + 1e-300))
        rises.append(np.arcsin(autocorrelations[1]) - np.arcsin(autocorrelations[0]))
    best = np.sort(anomalies.used[np.argsort(-np.concatenate(rises))[:SCREENED]])
    return standardised(anomalies, anomalies.of_columns(best))
