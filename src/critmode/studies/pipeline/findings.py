"""The answers to a modeller's five questions, as numbers."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from critmode.observables.formula import Formula
from critmode.studies.pipeline.comparison import RECOMMENDED
from critmode.verdict.whittle.constants import POWER

# From this correlation on, an observable is the true mode; from this R² on, points form a curve.
ALIKE, COLLAPSED = 0.9, 0.8
# A forecast is right within this share of the time to the bifurcation.
RIGHT_WITHIN = 0.1
# An indicator has changed if it moves by this many standard errors, and by at least a tenth.
_ERRORS, _LEAST_CHANGE = 3, 0.1
_MOST_TERMS = 8


def summarise(
    plan: xr.Dataset, comparison: xr.Dataset, ramps: Mapping[str, xr.Dataset]
) -> dict[str, Any]:
    """The content of summary.json. A number that does not exist is None."""
    about, cases = plan.attrs, json.loads(plan.attrs["cases"])
    levels, rate = plan["level"].values, critical_rate(plan)
    later = _holding_to_the_end(plan["control"].values, plan["critical"].values[:, 0])
    alike = _holding_to_the_end(levels, comparison["xi_likeness"].values[:, 0] >= ALIKE)
    summary = {
        "model": {"source": about["source"], "control": about["control_name"], "start": levels[0]},
        "bifurcation": {
            "control": about["bifurcation"],
            "kind": about["kind"],
            "period": 2 * np.pi / about["frequency"] if about["frequency"] else None,
        },
        "mode": {"slowest_from": next(iter(later), None), "xi1_from": next(iter(alike), None)},
        "limited_by_noise": bool(about["limited_by_noise"]),
        "levels": [
            {
                "control": level,
                "share_of_way": 1 - plan["distance"].sel(control=level).item(),
                "relaxation_time": 1 / rate.sel(control=level).item(),
                "grid_relaxation_time": -1 / here["grid_eigenvalue"].values.real,
                "likeness_of_xi": here["xi_likeness"].values.tolist(),
                "function_of_xi1": here["function_r2"].values[1:3].tolist(),
                "epsilon": here["epsilon"].item(),
                "members_tipped": here["n_escaped"].item(),
            }
            for level in levels
            for here in [comparison.sel(control=level)]
        ],
        "observable": _recommendation(comparison),
        "observables": {
            str(name): _judged(comparison.sel(observable=name))
            for name in comparison["observable"].values
        },
        "sensors": _sensors(comparison, cases["samples"][""]["sample_interval"]),
        "verdict_of_analyze": comparison.attrs["verdict"],
        "ramps": {speed: _forecasts(ramp, cases["ramps"][speed]) for speed, ramp in ramps.items()},
        "settings": {"given": json.loads(about["given"]), "map_points": int(about["map_points"])}
        | cases["samples"][""],
    }
    return json.loads(json.dumps(summary, default=float), parse_constant=lambda _: None)


def critical_rate(plan: xr.Dataset) -> xr.DataArray:
    return -plan["eigenvalue"].real.where(plan["critical"]).mean("mode")


def forecast(ramp: xr.Dataset, estimator: str) -> tuple[Any, Any]:
    """When each running forecast is made, and the time that it gives, over the true time."""
    running = ramp.isel(observable=0).sel(estimator=estimator).drop_sel(segment=["early", "late"])
    made = running["segment"].values.astype(float) * ramp["cutoff"].item()
    return made / ramp["fold_time"].item(), running["predicted"].values / ramp["fold_time"].item()


def _holding_to_the_end(values: Any, holds: Any) -> Any:
    """The last of ``values``, from which on ``holds`` stays true."""
    return values[np.logical_and.accumulate(holds[::-1])[::-1]]


def _recommendation(comparison: xr.Dataset) -> dict[str, Any]:
    names, weights = comparison["variable"].values.tolist(), comparison["weight"].values
    shown = np.argsort(-abs(comparison[f"{RECOMMENDED}_coefficients"].values[1:]))[:_MOST_TERMS]
    formula = Formula(tuple((names[k],) for k in shown), tuple(weights[shown]), 0, 1)
    alone = comparison["likeness"].sel(observable=names)
    return {
        "best_variable": {"name": alone.idxmax().item(), "likeness": alone.max().item()},
        "learnt_by": comparison.attrs["learnt_by"],
        "formula": str(formula) + " + …" * (len(names) > _MOST_TERMS),
        "weights": dict(zip(names, weights, strict=True)),
        "likeness": comparison["likeness"].sel(observable=RECOMMENDED).item(),
    }


def _sensors(comparison: xr.Dataset, interval: float) -> dict[str, Any]:
    alarms, samples = comparison["record_alarm"].values, comparison["record_samples"].item()
    return {
        "names": comparison["variable"].values[comparison["sensor_column"].values].tolist(),
        "shares": comparison["sensor_share"].values.tolist(),
        "weights": comparison["sensor_weight"].values.tolist(),
        "record": {
            "samples": samples,
            "duration": samples * interval,
            "trials": len(alarms),
            "found": int(alarms.sum()),
            "is_enough": bool(alarms.mean() >= POWER),
        },
    }


def _judged(row: xr.Dataset) -> dict[str, Any]:
    variance, rho = (row[key].values for key in ("variance", "autocorrelation"))
    with np.errstate(invalid="ignore", divide="ignore"):
        return {
            "variance_ratio": variance[-1].mean() / variance[0].mean(),
            "autocorrelation": [rho[0].mean(), rho[-1].mean()],
            "likeness": row["likeness"].item(),
            "variance_trend": _trend(variance),
            # 1 − ρ is about the rate times the lag, so that its relative change is what counts.
            "autocorrelation_trend": _trend(rho - 1),
        }


def _trend(values: Any) -> str:
    """Of an indicator (level, member): "rises", "falls", "stays", or one and then the other."""
    mean, error = values.mean(axis=1), values.std(axis=1, ddof=1) / np.sqrt(values.shape[1])
    least = _LEAST_CHANGE * np.maximum.outer(abs(mean), abs(mean))
    change = np.triu(mean - mean[:, None])
    changed = abs(change) > np.maximum(_ERRORS * np.hypot.outer(error, error), least)
    rises, falls = ((changed & (sign * change > 0)).any() for sign in (1, -1))
    if rises and falls:
        first = [np.flatnonzero((changed & (s * change > 0)).any(axis=0))[0] for s in (1, -1)]
        return "rises, then falls" if first[0] < first[1] else "falls, then rises"
    return "rises" if rises else "falls" if falls else "stays"


def _forecasts(ramp: xr.Dataset, case: Mapping[str, Any]) -> dict[str, Any]:
    def right_from(estimator: str) -> float | None:
        made, predicted = forecast(ramp, estimator)
        right = _holding_to_the_end(made, abs(predicted - 1) <= RIGHT_WITHIN)
        # A forecast that is right only at the very end comes too late.
        return next(iter(right[:-1]), None)

    predicted = ramp["predicted"].isel(observable=0).sel(estimator="ensemble")
    return {
        "bifurcation_time": ramp["fold_time"].item(),
        "members": case["members"],
        "cutoff": ramp["cutoff"].item(),
        **{f"{part}_forecast": predicted.sel(segment=part).item() for part in ("early", "late")},
        "right_from": right_from("ensemble"),
        "right_from_in_windows": right_from("window"),
    }
