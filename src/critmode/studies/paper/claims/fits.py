"""Claims on the polynomial fits of ξ1 and on their variance (Figures 6 and 7)."""

from collections.abc import Iterator

import xarray as xr

from critmode.studies.claims.claim import Claim
from critmode.studies.paper.claims.coordinates import judge_scaled, median


def well_claims(far: xr.Dataset, near: xr.Dataset) -> Iterator[Claim]:
    learnt, reference = near["learnt_at"].item(), near.attrs["reference"]

    def ratio(name: str, over: float = reference) -> xr.DataArray:
        ratios = near["variance_ratio"].sel(observable=name)
        return ratios.sel(control=learnt, drop=True) / ratios.sel(control=over, drop=True)

    for name, observable, over in (
        ("nystrom", "ξ1", far["learnt_at"].item()),
        ("cubic", "the cubic fit", reference),
        ("linear", "the linear fit", reference),
    ):
        details = {"name": name, "observable": observable, "start": over, "end": learnt}
        details["plain"] = median(ratio("x", over))
        yield judge_scaled("variance-{name}", ratio(name, over), ratio("x-y", over), **details)

    cubic, linear, plain, difference = map(ratio, ("cubic", "linear", "x", "x-y"))
    yield judge_scaled("cubic-over-linear", cubic / linear, control=plain / linear)
    yield judge_scaled("linear-over-difference", linear / difference, control=linear / plain)
    yield judge_scaled("far-direction", far["angle"].sel(fit="cubic"), far["axis_angle"])
    yield judge_scaled("linear-direction", near["angle"].sel(fit="linear"), near["axis_angle"])


def box_claims(far: xr.Dataset, near: xr.Dataset) -> Iterator[Claim]:
    best, drawn = median(near["best_r_squared"]), median(near["cubic_r_squared"])
    yield judge_scaled("best-pair", near["best_pair"], far["best_pair"], best=best, drawn=drawn)

    cubic, linear = near.sel(fit="cubic"), near.sel(fit="linear")
    yield judge_scaled("box-direction", cubic["rise"], control=near["rise_behind"])
    yield judge_scaled("box-flat", cubic["sideways"], control=linear["sideways"])

    def gain(case: xr.Dataset) -> xr.DataArray:
        ratios = case["variance_ratio"].sel(control=near["learnt_at"].item())
        best = ratios.sel(observable=case["variable"].values).max("observable")
        return ratios.sel(observable="cubic") / best

    yield judge_scaled("box-observable", gain(near), control=gain(far))
