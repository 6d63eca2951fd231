"""The measurements that test the paper's statements on Veros (Section III E and Appendix A)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from critmode.studies.claims.claim import Claim, judge, listed
from critmode.studies.ocean.edge_claims import edge_claims, yes
from critmode.studies.ocean.sweep import bistable_meltwater, collapses
from critmode.studies.ocean.true_claims import threshold_claim, true_claims

OBSERVABLES = {
    "best_variable": "the variable best correlated with ξ1",
    "linear": "the linear fit of ξ1 in two variables",
    "cubic": "the cubic fit of ξ1 in two variables",
    "projection": "the projection on the deep salinity map of ξ1",
}


def ocean_claims(
    verdicts: Sequence[Mapping[str, Any]],
    comparisons: Sequence[xr.Dataset],
    modes: Sequence[xr.Dataset],
    local: Sequence[xr.Dataset],
    fingerprints: Sequence[xr.Dataset],
    sweep: xr.Dataset | None = None,
    truth: xr.Dataset | None = None,
) -> list[Claim]:
    """Each sequence has one entry for each seed; ``modes`` and ``local`` are the last run's.

    Claims that lack their data are left out. The first claim's note names the origin of all.
    """
    claims = [*_bifurcation(sweep)] if sweep is not None else []
    if sweep is not None and truth is not None:
        claims += threshold_claim(sweep, comparisons[0], truth)
    claims += [
        *_variables(comparisons),
        *_gains(comparisons),
        *_emergence(comparisons, modes),
        *(edge_claims(fingerprints) if "correlation" in fingerprints[0] else ()),
        _spectrum(local, modes),
        *_verdict(verdicts),
        *(true_claims(truth) if truth is not None else ()),
    ]
    note = f"All ocean rows: {comparisons[0].attrs['origin']}. {claims[0].note}".strip()
    return [replace(claims[0], note=note), *claims[1:]]


def _bifurcation(sweep: xr.Dataset) -> Iterator[Claim]:
    both = bistable_meltwater(sweep)
    low, high = min(both, default=np.nan), max(both, default=np.nan)
    at_lowest = yes(sweep["meltwater"].min() in both)
    yield judge("ocean-bistable", yes(len(both) > 1), control=at_lowest, low=low, high=high)
    end = max((after for _, after in collapses(sweep)), default=np.nan)
    yield judge("ocean-collapse", end, control=low)


def _variables(comparisons: Sequence[xr.Dataset]) -> Iterator[Claim]:
    steps = [each["step"].values for each in comparisons]
    yield judge(
        "ocean-stationary",
        [row.max() for row in steps],
        control=_by_seed(comparisons, "joined_step"),
        steps="; ".join(map(listed, steps)),
        last_amoc=_by_seed(comparisons, "amoc_mean"),
    )
    best = _by_seed(comparisons, "made_of").sel(observable="best_variable")
    yield judge("ocean-best-variable", best, control=_by_seed(comparisons, "rival"))
    rises, still = (_by_seed(comparisons, f"{kind}variable_ratio") for kind in ("", "still_"))

    def rank(ratios: xr.DataArray) -> xr.DataArray:
        return 1.0 + (ratios > ratios.sel(variable=best)).sum("variable")

    yield judge(
        "ocean-best-rises-most",
        rank(rises),
        control=rank(still),
        count=rises.sizes["variable"],
        names=rises.idxmax("variable"),
        rises=rises.max("variable"),
    )

    def share_above(name: str) -> xr.DataArray:
        return (rises > _by_seed(comparisons, name).min("observable")).mean("variable")

    yield judge("ocean-all-rise", share_above("variance_ratio"), share_above("rival_ratio"))


def _gains(comparisons: Sequence[xr.Dataset]) -> Iterator[Claim]:
    ratios, rival, still, held_out, still_held_out = (
        _by_seed(comparisons, f"{kind}_ratio")
        for kind in ("variance", "rival", "still", "held_out", "still_held_out")
    )
    for name, words in OBSERVABLES.items():
        one, key = {"observable": name}, name.replace("_", "-")
        made_of = "; ".join(_by_seed(comparisons, "made_of").sel(one).values)
        details = {"name": key, "observable": words, "made_of": made_of}
        yield judge(f"ocean-ratio-{key}", ratios.sel(one), still.sel(one), **details)
        yield judge("ocean-held-out-{name}", held_out.sel(one), still_held_out.sel(one), **details)
    yield judge("ocean-tenfold", ratios.max("observable"), control=still.max("observable"))
    other = ratios.where(ratios["observable"] != "projection", rival)
    yield judge("ocean-largest-rise", ratios.idxmax("observable"), other.idxmax("observable"))


def _emergence(comparisons: Sequence[xr.Dataset], modes: Sequence[xr.Dataset]) -> Iterator[Claim]:
    whole = [each for each in comparisons if each.sizes["run"] == comparisons[0].sizes["run"]]
    critical, rival = (
        np.array([each[name].sel(observable=observable) for each in whole])
        for name, observable in (("variance_ratio", "projection"), ("rival_ratio", "best_variable"))
    )
    yield judge(
        "ocean-keeps-rising",
        (critical[:, 1:] / critical[:, :-1]).min(axis=1),
        control=(rival[:, 1:] / rival[:, :-1]).min(axis=1),
        variances=np.median(critical, axis=0),
        rival=np.median(rival, axis=0),
    )
    near, far, later, earlier = (
        _by_seed(comparisons, f"{kind}_ratio").sel(observable="projection")
        for kind in ("variance", "rival", "still", "still_rival")
    )
    principal = _by_seed(comparisons, "pca_ratio")
    yield judge(
        "ocean-learnt-near",
        near / far,
        control=later / earlier,
        variant=principal[:, -1] / principal[:, 0],
        near=near,
        far=far,
        principal=principal[:, -1],
        likeness=_by_seed(modes, "pca_correlation"),
    )


def _spectrum(local: Sequence[xr.Dataset], isotropic: Sequence[xr.Dataset]) -> Claim:
    turning, other = (
        [np.abs(each["eigenvalue"].values.imag) > 1e-9 for each in learnt]
        for learnt in (local, isotropic)
    )
    return judge(
        "ocean-oscillations",
        [yes(row.any() and not row[0]) for row in turning],
        control=[yes(row.any()) for row in other],
        first=[str(row.argmax() + 1) if row.any() else "none" for row in turning],
    )


def _verdict(summaries: Sequence[Mapping[str, Any]]) -> Iterator[Claim]:
    verdicts, still = zip(*((s["verdict"], s["still"]["verdict"]) for s in summaries), strict=True)
    p_values = [each["p_value"] for each in summaries]
    yield judge("ocean-verdict", verdicts, still, verdicts=verdicts, p_values=p_values, still=still)
    ratios = [(each["variance_ratio"], each["still"]["variance_ratio"]) for each in summaries]
    yield judge("ocean-held-out-slow-mode", *np.array(ratios, float).T)


def _by_seed(results: Sequence[xr.Dataset], name: str) -> xr.DataArray:
    """One variable with the seeds as its first axis; of one that has runs, the last."""
    last = [each[name].isel(run=-1, missing_dims="ignore") for each in results]
    return xr.concat([each.reset_coords(drop=True) for each in last], "seed")
