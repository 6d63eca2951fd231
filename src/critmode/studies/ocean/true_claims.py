"""Claims on the result of :func:`critmode.studies.ocean.truth.compare_with_truth`."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from critmode.studies.claims.claim import Claim, judge
from critmode.studies.ocean.sweep import fold


def true_claims(truth: xr.Dataset) -> Iterator[Claim]:
    rate, other = truth["critical_rate"], truth["other_rate"]
    yield judge(
        "ocean-true-slowing",
        rate[0] / rate[-1],
        control=other[0] / other[-1],
        times=1 / rate,
        slowest=1 / truth["rate"].sel(mode=1),
        cosines=truth["cosine"],
    )
    mismatch = abs(truth["decay_rate"] / truth["rate"] - 1).max("run").values
    yield judge("ocean-true-decay", mismatch[0], mismatch[:2][-1], times=1 / truth["decay_rate"])
    for call in truth["call"].values:
        fitted = truth["found_rate"].sel(call=call)
        first, *_, last = _factor(fitted, rate[-1])
        words = {"suffix": call.removeprefix("analyze").replace("_", "-"), "caller": _caller(call)}
        yield judge("ocean-found-rate{suffix}", last, control=first, times=1 / fitted, **words)

    if "probe_rate" in truth:
        rates = truth["probe_rate"]
        noisy = rates.sel(noise=rates["noise"].max()).isel(size=-1)
        first, *_, last = _factor(truth["found_rate"].isel(call=0), noisy)
        details = {"sizes": rates["size"], "noises": rates["noise"], "times": 1 / rates}
        yield judge("ocean-found-rate-noisy", last, control=first, **details)

    subjects = {"diffusion_map": "ξ1", "local_kernel": "The local kernel's ξ1"}
    for name in truth["observable"].values:
        each = truth.sel(observable=name)
        by_run = each["correlation"].dropna("run")
        yield judge(
            "ocean-true-{name}",
            each["correlation"][-1],
            control=each["shifted_correlation"][-1],
            name=name.replace("_", "-"),
            subject=subjects.get(name) or f"The observable of {_caller(name)}",
            runs=by_run["run"],
            by_run=by_run,
        )
    likeness = truth["correlation"].sel(observable="diffusion_map")
    yield judge("ocean-true-emergence", likeness[0], control=likeness[-1])


def threshold_claim(sweep: xr.Dataset, comparison: xr.Dataset, truth: xr.Dataset) -> list[Claim]:
    """There is none if the last run's branch ends in no fold."""
    first, last = comparison["meltwater"].values[[0, -1]]
    if not (ends := fold(sweep, last, float(comparison["amoc_mean"][-1]))):
        return []
    low, estimate, high = truth["threshold"].values
    ours, control = (np.max([low - at, at - high, 0]) for at in (np.mean(ends), first))
    result = f"gives no threshold: {truth['threshold'].attrs['reason']}"
    if np.isfinite(estimate):
        result = f"gives {estimate:.4g} Sv (90%: {low:.4g} to {high:.4g})"
    return [judge("ocean-threshold", ours, control, fold=np.mean(ends), result=result)]


def _caller(call: str) -> str:
    trend = call.partition("_")[2]
    return "critmode.analyze" + (f" with a {trend} trend" if trend else "")


def _factor(first: xr.DataArray, second: xr.DataArray) -> np.ndarray:
    return np.asarray(np.exp(abs(np.log(first.values / second.values))))
