"""The same question asked in other ways: by other methods, and with other settings."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from critmode.arrays import Array
from critmode.errors import InputError
from critmode.verdict.decomposition import Decomposition, anomalies
from critmode.verdict.indicators import INDICATORS, WINDOWS, kendall_tau, rolling_indicators
from critmode.verdict.learning import cross_fit
from critmode.verdict.significance import Evidence, weigh

BEST_VARIABLE = "best variable"
RIVALS = ("slow-mode", "diffusion-map", "pca", "maf")
# The comparison's diffusion maps are small, to keep it quick.
RIVAL_POINTS = 1000
SCREENED = 3
BANDWIDTHS = (0.1, 0.2, 0.4)
Trial = tuple[Evidence, Array]


def try_method(found: Decomposition, method: str, **changes: Any) -> Trial:
    """The evidence from another method, and the held-out values of its chosen mode."""
    study = found.study
    if method == BEST_VARIABLE:
        values = _likeliest_variables(found)
        tried = int(np.count_nonzero(found.scale))
    else:
        values, tried = cross_fit(found, replace(study.settings, method=method, **changes)), 0
    evidence = weigh(study, values, found.detrend, found.sigma, tried)
    return evidence, values[:, evidence.chosen]


def comparison(found: Decomposition, own: Trial, observable: Array) -> xr.Dataset:
    study, trials = found.study, {found.study.settings.method: own}
    most = min(study.settings.max_points, RIVAL_POINTS)
    for method in (*RIVALS, BEST_VARIABLE):
        if method not in trials:
            trials[method] = try_method(found, method, n_modes=None, epsilon=None, max_points=most)
    rows = study.learning
    correlation = [
        abs(np.corrcoef(values[rows], observable[rows])[0, 1]) for _, values in trials.values()
    ]
    # Not "method", which xarray's sel() would take for its own option.
    return _table("approach", trials).assign(correlation=("approach", correlation))


def sensitivity(found: Decomposition, own: Trial, epsilon: float | None) -> xr.Dataset:
    """``epsilon`` is the kernel bandwidth of the analysis, if it has one."""
    study, settings = found.study, found.study.settings
    most = min(settings.max_points, RIVAL_POINTS)
    base = "none" if settings.detrend == "none" else "linear"
    trends = {base: replace(found, detrend=base)} | {
        f"gaussian {width:g}": replace(found, detrend="gaussian", sigma=study.sigma(width))
        for width in BANDWIDTHS
    }
    windows = sorted({*WINDOWS, *([settings.window] if settings.window <= 1 else [])})
    trials, taus = {"as run": own}, []
    for name, other in trends.items():
        same = other.detrend == found.detrend and (name == base or other.sigma == found.sigma)
        trial = own if same else try_method(other, settings.method, max_points=most)
        trials[f"detrend {name}"] = trial
        series = trial[1][:, None]
        taus.append([kendall_tau(study, rolling_indicators(study, series, w)) for w in windows])
    for factor in (0.5, 2.0) if epsilon else ():
        try:
            changes = {"epsilon": factor * (epsilon or 0), "max_points": most}
            trials[f"epsilon × {factor:g}"] = try_method(found, settings.method, **changes)
        except InputError:
            # The graph falls apart at this bandwidth, so there is no result to show.
            continue
    tau = (("indicator", "window", "detrending"), np.array(taus)[..., 0].T)
    labels = {"indicator": list(INDICATORS), "window": windows, "detrending": list(trends)}
    return _table("variant", trials).assign(tau=tau).assign_coords(labels)


def _table(dim: str, trials: dict[str, Trial]) -> xr.Dataset:
    columns = {
        name: (dim, [getattr(evidence, name) for evidence, _ in trials.values()])
        for name in ("p_value", "variance_ratio", "verdict")
    }
    return xr.Dataset(columns, {dim: list(trials)})


def _likeliest_variables(found: Decomposition) -> Array:
    """The variables whose autocorrelation rose most; the test still pays for all of them."""
    study, used, rises = found.study, np.flatnonzero(found.scale), []
    for columns in study.batches(used):
        field, memory = anomalies(study, columns, found.detrend), []
        for mask in (study.part < len(study.labels) // 2, study.is_near):
            part = field[mask]
            products = np.einsum("ij,ij->j", part[1:], part[:-1])
            memory.append(products / (np.einsum("ij,ij->j", part, part) + 1e-300))
        rises.append(np.arcsin(memory[1]) - np.arcsin(memory[0]))
    best = np.sort(used[np.argsort(-np.concatenate(rises))[:SCREENED]])
    values = anomalies(study, best, found.detrend)
    return values / values[study.learning].std(axis=0)
