"""Claims on the polynomial fits of ξ1 and on their variance (Figures 6 and 7)."""

from collections.abc import Iterator

import xarray as xr

from critmode.studies.claim import Claim, Statement
from critmode.studies.paper.claims.coordinates import MONOTONIC, both_scalings, median

# Our readings of the paper's words.
RISES = 2
CLEARLY_MORE = 1.2
ALIGNED_DEGREES = 20
FLAT = 0.25


def well_claims(far: xr.Dataset, near: xr.Dataset) -> Iterator[Claim]:
    learnt, reference = near["learnt_at"].item(), near.attrs["reference"]

    def ratio(name: str, over: float = reference) -> xr.DataArray:
        ratios = near["variance_ratio"].sel(observable=name)
        return ratios.sel(control=learnt, drop=True) / ratios.sel(control=over, drop=True)

    for name, what, over in (
        ("nystrom", "ξ1", far["learnt_at"].item()),
        ("cubic", "the cubic fit", reference),
        ("linear", "the linear fit", reference),
    ):
        text = f"The variance of {what} rises from e = {over:g} to {learnt:g} (ratio)"
        said = Statement(f"variance-{name}", "6", text)
        said, ours = both_scalings(said, ratio(name, over), "x − y", ratio("x-y", over))
        yield said.at_least(ours, "rises clearly", RISES)

    text = "It rises significantly more for the cubic than for the linear fit (quotient)"
    cubic, linear, plain, stiff = map(ratio, ("cubic", "linear", "x", "x-y"))
    said = Statement("cubic-over-linear", "6", text)
    said, ours = both_scalings(said, cubic / linear, "x over the linear fit", plain / linear)
    yield said.at_least(ours, "significantly stronger", CLEARLY_MORE)
    text = "It rises more for the linear fit than for x − y (quotient)"
    said = Statement("linear-over-difference", "6", text)
    said, ours = both_scalings(said, linear / stiff, "the linear fit over x", linear / plain)
    yield said.at_least(ours, "stronger", CLEARLY_MORE)

    for key, where, case, fit in (
        ("far-direction", "Far from the fold", far, "cubic"),
        ("linear-direction", "Near the fold", near, "linear"),
    ):
        text = f"{where} the {fit} fit points to the edge state (angle in degrees)"
        angle, control = case["angle"].sel(fit=fit), case["axis_angle"]
        said, ours = both_scalings(Statement(key, "6", text), angle, "the better axis", control)
        yield said.at_most(ours, "consistent with its direction", ALIGNED_DEGREES)


def box_claims(far: xr.Dataset, near: xr.Dataset) -> Iterator[Claim]:
    best, drawn = median(near["best_r_squared"]), median(near["cubic_r_squared"])
    note = f"R² = {best:.2f}; the pair drawn has {drawn:.2f}."
    said = Statement("best-pair", "7", "The best cubic fit of ξ1 uses the variables", note)
    said, ours = both_scalings(said, near["best_pair"], "far from the fold", far["best_pair"])
    yield said.equals(ours, "S_N, S_T")

    cubic, linear = near.sel(fit="cubic"), near.sel(fit="linear")
    text = "The fit drawn rises monotonically to the edge state (net over total change)"
    said = Statement("box-direction", "7", text)
    said, ours = both_scalings(said, cubic["rise"], "the opposite way", near["rise_behind"])
    yield said.at_least(ours, "monotonic", MONOTONIC)
    text = "It is flat in other directions (largest change over that towards the edge state)"
    said = Statement("box-flat", "7", text, "As far as the data reach.")
    said, ours = both_scalings(said, cubic["sideways"], "the linear fit", linear["sideways"])
    yield said.at_most(ours, "essentially flat", FLAT)

    def gain(case: xr.Dataset) -> xr.DataArray:
        ratios = case["variance_ratio"].sel(control=near["learnt_at"].item())
        best = ratios.sel(observable=case["variable"].values).max("observable")
        return ratios.sel(observable="cubic") / best

    text = "The fit drawn warns better than any salinity (quotient of variance ratios)"
    said = Statement("box-observable", "7", text)
    said, ours = both_scalings(said, gain(near), "the fit far from the fold", gain(far))
    yield said.at_least(ours, "ideal", 1)
