"""Claims on extrapolated tipping times (Figures 8 and 9). Each case holds all seeds of a ramp."""

from collections.abc import Iterator

import xarray as xr

from critmode.studies.claims.claim import Claim, judge
from critmode.studies.paper.repeats.ramps import LATER_STARTS, LOUDER
from critmode.studies.pipeline.ramps import UNMOVED


def one_variable_claims(tipping: xr.Dataset, planar: xr.Dataset) -> Iterator[Claim]:
    case = tipping.isel(observable=0).sel(segment=["early", "late"])
    fold, ensemble = case["fold_time"][0].item(), case["predicted"].sel(estimator="ensemble")
    early, late = ensemble.sel(segment="early"), ensemble.sel(segment="late")
    yield judge("fold-time", fold, control=early)
    yield judge("cutoff", case["cutoff"] / fold, case["loud_cutoff"] / fold, louder=LOUDER)
    yield judge("early-fit", early, control=late)
    yield judge("late-fit", late / fold - 1, control=early / fold - 1)
    yield judge("convex", case["curvature"], control=_of(planar["curvature"], "y"))

    centred, ends = (case["predicted"].sel(estimator=e) - ensemble for e in ("centred", "window"))
    delays = centred.median("seed").to_series().to_dict()
    yield judge("window-bias", centred, control=early - late, variant=ends, **delays)


def observable_claims(tipping: xr.Dataset) -> Iterator[Claim]:
    """A row or a control is left out if the config leaves out its observable."""
    lines = tipping.sel(estimator="ensemble")
    errors = lines["predicted"] / lines["fold_time"] - 1
    early, late = errors.sel(segment="early"), errors.sel(segment="late")
    for name, key in (("x", "x"), ("x+y", "sum"), ("cubic", "cubic")):
        if (ours := _of(late, name)) is not None:
            words = {"x+y": "x + y", "cubic": "the cubic fit"}.get(name, name)
            yield judge("time-{key}", ours, _of(late, "x-y"), key=key, observable=words)
    steeper = lines["slope"].sel(segment="late") / lines["slope"].sel(segment="early")
    for key, values, name in (
        ("time-y", early, "y"),
        ("y-steepens", steeper, "y"),
        ("time-difference", late, "x-y"),
    ):
        if (ours := _of(values, name)) is not None:
            yield judge(key, ours, control=_of(values, "x"))

    def best(without: str) -> xr.DataArray:
        rivals = errors.drop_sel(observable=without, errors="ignore")
        return abs(rivals.sel(segment=["early", *LATER_STARTS])).idxmin("observable")

    winners = best(without=f"{UNMOVED}cubic")
    typical = early.drop_sel(observable=f"{UNMOVED}cubic", errors="ignore").median("seed")
    yield judge(
        "time-best",
        winners,
        control=best(without="cubic"),
        winners=winners.to_pandas().mode().iloc[0],
        names=typical["observable"],
        errors=typical,
    )


def _of(values: xr.DataArray, name: str) -> xr.DataArray | None:
    return values.sel(observable=name) if name in values["observable"] else None
