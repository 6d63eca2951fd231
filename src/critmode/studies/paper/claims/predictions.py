"""Claims on extrapolated tipping times (Figures 8 and 9)."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from critmode.studies.claim import Claim, Statement

# Our readings of the paper's words, as shares of the true time. To it, 7% is "too early".
ACCURATE = 0.03
FAR_OFF = 0.10


def one_variable_claims(tipping: xr.Dataset) -> Iterator[Claim]:
    case = tipping.isel(observable=0)
    fold, predicted = case["fold_time"].item(), case["predicted"]
    early, late = predicted.sel(estimator="ensemble", segment=["early", "late"]).values
    yield Statement(
        "fold-time", "8", "The ramp reaches the fold at t", "The paper's own ramp gives 444.4."
    ).near(fold, 420, 10)
    yield Statement(
        "cutoff", "8", "2% have tipped only very shortly before the fold (share of its time)"
    ).near(case["cutoff"].item() / fold, 1, ACCURATE)
    yield Statement("early-fit", "8", "The fit to the first half predicts t").near(early, 390, 10)
    yield Statement("late-fit", "8", "The fit to the last sixth is accurate (relative error)").near(
        late / fold - 1, 0, ACCURATE
    )
    mu = case["mu"].dropna("time")
    yield Statement(
        "convex", "8", "The reconstructed control is convex in time (curvature, scaled)"
    ).at_least(np.polyfit(mu["time"] / fold, mu / mu.mean(), 2)[0], "positive", 0)
    delay = predicted.sel(estimator="window") - predicted.sel(estimator="ensemble")
    delays = "Early fit: {:+.1f}; late fit: {:+.1f}.".format(
        *delay.sel(segment=["early", "late"]).values
    )
    yield Statement(
        "window-bias",
        "8",
        "Moving windows predict later (the lesser delay of the two fits)",
        delays,
    ).at_least(delay.min().item(), "later", 0)


def observable_claims(tipping: xr.Dataset) -> Iterator[Claim]:
    errors = tipping["predicted"].sel(estimator="ensemble") / tipping["fold_time"] - 1
    present = errors["observable"].values

    def error(name: str, segment: str) -> float:
        return errors.sel(observable=name, segment=segment).item()

    for name, key in (("x", "x"), ("x+y", "sum"), ("cubic", "cubic")):
        if name in present:
            yield Statement(
                f"time-{key}", "9", f"Late data of {name} predict the time well (relative error)"
            ).near(error(name, "late"), 0, ACCURATE)
    if "y" in present:
        yield Statement(
            "time-y", "9", "Early data of y predict far too late (relative error)"
        ).at_least(error("y", "early"), "far too late", FAR_OFF)
    if "x-y" in present:
        yield Statement(
            "time-difference", "9", "Even late data of x − y foresee no tipping (relative error)"
        ).at_least(error("x-y", "late"), "no prediction", FAR_OFF)
    listed = ", ".join(f"{name} {error(name, 'early'):+.1%}" for name in present)
    yield Statement(
        "time-best", "9", "From early data, the most accurate observable is", f"Errors: {listed}."
    ).equals(str(abs(errors.sel(segment="early")).idxmin().item()), "cubic")
