"""Claims on extrapolated tipping times (Figures 8 and 9). Each case holds all seeds of a ramp."""

from collections.abc import Iterator

import xarray as xr

from critmode.studies.claim import Claim, Statement
from critmode.studies.paper.repeats.ramps import LOUDER
from critmode.studies.pipeline.ramps import UNMOVED

# Our readings of the paper's words, as shares of the true time. To it, 7% is "too early".
ACCURATE = 0.03
FAR_OFF = 0.10
MUCH_STEEPER = 2


def one_variable_claims(tipping: xr.Dataset, planar: xr.Dataset) -> Iterator[Claim]:
    case = tipping.isel(observable=0)
    fold, ensemble = case["fold_time"][0].item(), case["predicted"].sel(estimator="ensemble")
    early, late = ensemble.sel(segment="early"), ensemble.sel(segment="late")

    said = Statement("fold-time", "8", "The ramp reaches the fold at t")
    yield said.unlike("the early fit", early).near(fold, 420, 10)
    text = "2% have tipped only very shortly before the fold (share of its time)"
    said = Statement("cutoff", "8", text)
    said = said.unlike(f"{LOUDER} times the noise", case["loud_cutoff"] / fold)
    yield said.near(case["cutoff"] / fold, 1, ACCURATE)
    said = Statement("early-fit", "8", "The fit to the first half predicts t")
    yield said.unlike("the late fit", late).near(early, 390, 10)
    said = Statement("late-fit", "8", "The fit to the last sixth is accurate (relative error)")
    yield said.unlike("the early fit", early / fold - 1).near(late / fold - 1, 0, ACCURATE)

    said = Statement("convex", "8", "The reconstructed control is convex (curvature, scaled)")
    if "y" in planar["observable"]:
        said = said.unlike("y in Figure 9", planar["curvature"].sel(observable="y"))
    yield said.at_least(case["curvature"], "positive", 0)

    delay = (case["predicted"] - ensemble).sel(segment=["early", "late"])
    note = "Early and late fit: {:+.0f} and {:+.0f}; dated at the centre, {:+.0f} and {:+.0f}."
    note = note.format(*delay.sel(estimator=["window", "centred"]).median("seed").values.flat)
    text = "Moving windows predict later (the lesser delay of the two fits)"
    least = delay.min("segment")
    said = Statement("window-bias", "8", text, note)
    said = said.unlike("dated at the centre", least.sel(estimator="centred"))
    yield said.at_least(least.sel(estimator="window"), "later", 0)


def observable_claims(tipping: xr.Dataset) -> Iterator[Claim]:
    """A row or a control is left out if the config leaves out its observable."""
    lines = tipping.sel(estimator="ensemble")
    errors = lines["predicted"] / lines["fold_time"] - 1
    early, late = errors.sel(segment="early"), errors.sel(segment="late")
    present = errors["observable"].values.tolist()

    def said(key: str, text: str, values: xr.DataArray, control: str) -> Statement:
        row = Statement(key, "9", text)
        return row.unlike(control, values.sel(observable=control)) if control in present else row

    for name, key in (("x", "x"), ("x+y", "sum"), ("cubic", "cubic")):
        if name in present:
            text = f"Late data of {name} predict the time well (relative error)"
            yield said(f"time-{key}", text, late, "x-y").near(
                late.sel(observable=name), 0, ACCURATE
            )
    if "y" in present:
        row = said("time-y", "Early data of y predict far too late (relative error)", early, "x")
        yield row.at_least(early.sel(observable="y"), "far too late", FAR_OFF)
        steeper = lines["slope"].sel(segment="late") / lines["slope"].sel(segment="early")
        row = said("y-steepens", "The curve of y steepens (late over early slope)", steeper, "x")
        yield row.at_least(steeper.sel(observable="y"), "much steeper", MUCH_STEEPER)
    if "x-y" in present:
        text = "Even late data of x − y foresee no tipping (relative error)"
        row = said("time-difference", text, late, "x")
        yield row.at_least(late.sel(observable="x-y"), "no prediction", FAR_OFF)

    def best(without: str) -> xr.DataArray:
        return abs(early.drop_sel(observable=without, errors="ignore")).idxmin("observable")

    typical = zip(present, early.median("seed").values, strict=True)
    note = f"Errors: {', '.join(f'{name} {error:+.1%}' for name, error in typical)}."
    row = Statement("time-best", "9", "From early data, the most accurate observable is", note)
    row = row.unlike("with the cubic unmoved", best(without="cubic"))
    yield row.equals(best(without=f"{UNMOVED}cubic"), "cubic")
