"""Claims on the linearised ocean. The paper does not linearise, so most are checks of our own."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from critmode.studies.claim import NOT_GIVEN, Claim, Statement

# What counts as a clear rise, and as a close resemblance.
CLEAR_RISE, RESEMBLES = 2.0, 0.8
SECTION = "Section III E"


def true_claims(truth: xr.Dataset) -> Iterator[Claim]:
    """From the result of :func:`critmode.studies.ocean.truth.compare_with_truth`."""
    yield from _rates(truth)
    if "probe_rate" in truth:
        yield from _probe(truth)
    yield from _observables(truth)


def _rates(truth: xr.Dataset) -> Iterator[Claim]:
    rate, other, slowest = truth["critical_rate"], truth["other_rate"], truth["rate"].sel(mode=1)
    yield (
        Statement(
            "ocean-true-slowing",
            SECTION,
            "The linearised critical mode slows down: its rate in the first run over the last",
            f"Its e-folding times are {_times(rate)}, and the slowest mode's {_times(slowest)}. "
            f"Its pattern's cosine with that of the last run is {_listed(truth['cosine'])}.",
        )
        .unlike("the next mode", other[0] / other[-1])
        .at_least(rate[0] / rate[-1], NOT_GIVEN, CLEAR_RISE)
    )
    mismatch = abs(truth["decay_rate"] / truth["rate"] - 1).max("run").values
    yield (
        Statement(
            "ocean-true-decay",
            SECTION,
            "A small perturbation decays at the slowest rate (the largest relative difference)",
            f"Its e-folding times are {_times(truth['decay_rate'])}.",
        )
        .unlike("the next rate", mismatch[:2][-1])
        .at_most(mismatch[0], NOT_GIVEN, 0.1)
    )
    for call in truth["call"].values:
        found = truth["found_rate"].sel(call=call)
        factor = _factor(found, rate[-1])
        yield (
            Statement(
                call.replace("analyze", "ocean-found-rate").replace("_", "-"),
                SECTION,
                f"{_caller(call)} finds that rate in the last run (the factor between the two)",
                f"Its e-folding times are {_times(found)}.",
            )
            .unlike("in the first run", factor[0])
            .at_most(factor[-1], NOT_GIVEN, 2)
        )


def _probe(truth: xr.Dataset) -> Iterator[Claim]:
    rates, found = truth["probe_rate"], truth["found_rate"].isel(call=0)
    sizes = " and ".join(f"{size:g}" for size in rates["size"].values)
    rows = "; ".join(f"× {row['noise'].item():g}: {_times(row)}" for row in rates)
    factor = _factor(found, rates.sel(noise=rates["noise"].max()).isel(size=-1))
    yield (
        Statement(
            "ocean-found-rate-noisy",
            SECTION,
            "critmode.analyze finds the rate at which a perturbation decays under the last run's "
            "noise (the factor between the two)",
            f"The e-folding times of perturbations of {sizes} s.d., under that noise {rows}.",
        )
        .unlike("in the first run", factor[0])
        .at_most(factor[-1], NOT_GIVEN, 2)
    )


def _observables(truth: xr.Dataset) -> Iterator[Claim]:
    names = {"diffusion_map": "ξ1", "local_kernel": "The local kernel's ξ1"}
    for name in truth["observable"].values:
        each = truth.sel(observable=name)
        subject = names.get(name) or f"The observable of {_caller(name)}"
        yield (
            Statement(
                f"ocean-true-{name}".replace("_", "-"),
                SECTION,
                f"{subject} follows the critical mode's amplitude in the last run (|correlation|)",
                f"In {_by_run(each['correlation'])}.",
            )
            .unlike("half a run later", each["shifted_correlation"][-1])
            .at_least(each["correlation"][-1], NOT_GIVEN, RESEMBLES)
        )
    likeness = truth["correlation"].sel(observable="diffusion_map")
    yield (
        Statement(
            "ocean-true-emergence",
            "Table I",
            "In the first run, ξ1 is not yet the critical mode (|correlation| with its amplitude)",
        )
        .unlike("the last run", likeness[-1])
        .at_most(likeness[0], "another mode", RESEMBLES)
    )


def _caller(call: str) -> str:
    trend = call.partition("_")[2]
    return "critmode.analyze" + (f" with a {trend} trend" if trend else "")


def _factor(first: xr.DataArray, second: xr.DataArray) -> np.ndarray:
    return np.asarray(np.exp(abs(np.log(first.values / second.values))))


def _times(rates: xr.DataArray) -> str:
    return ", ".join(f"{1 / rate:.0f}" for rate in rates.values) + " years"


def _by_run(values: xr.DataArray) -> str:
    return "; ".join(f"{run}: {value:.2f}" for run, value in values.to_series().dropna().items())


def _listed(values: xr.DataArray) -> str:
    return ", ".join(f"{value:.2f}" for value in values.values)
