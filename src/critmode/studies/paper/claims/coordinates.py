"""Claims on the diffusion coordinates (Figures 4, 5 and 7).

Each case holds the measures (seed, scaling, ...) of one map.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import xarray as xr

from critmode.studies.claims.claim import Claim, judge


def judge_scaled(key: str, ours: xr.DataArray, control: xr.DataArray, **details: Any) -> Claim:
    """The paper standardises, so that result is judged. The other goes into the note."""
    judged, control = (values.sel(scaling="standardised") for values in (ours, control))
    return judge(key, judged, control, ours.sel(scaling="unstandardised"), **details)


def median(values: xr.DataArray) -> float:
    return values.sel(scaling="standardised").median().item()


def agreement_claims(maps: Mapping[str, xr.Dataset]) -> Iterator[Claim]:
    for name, suffix in (("both_wells", ""), ("shallow_well", ""), ("shallow_near", "-near")):
        case, at = maps[name], maps[name]["learnt_at"]
        key = "xi{n}-both" if name == "both_wells" else "xi{n}-shallow{suffix}"
        for n in case["backward_mode"].dropna("component")["component"].values:
            xi = case.sel(component=n)
            details = {"n": n, "mode": int(median(xi["backward_mode"])), "suffix": suffix}
            yield judge_scaled(key, xi["correlation"], xi["rival"], at=at, **details)
        if name != "both_wells":
            first, second = (case["monotony"].sel(component=n) for n in (1, 2))
            yield judge_scaled("xi1-monotonic{suffix}", first, second, at=at, suffix=suffix)


def harmonic_claims(maps: Mapping[str, xr.Dataset]) -> Iterator[Claim]:
    def explained(name: str, n: int) -> xr.DataArray:
        return maps[name]["function_r2"].sel(component=n)

    for figure, name, n in (
        (4, "shallow_well", 2),
        (4, "shallow_near", 2),
        (5, "well_near", 2),
        (5, "well_near", 3),
        (7, "box_far", 2),
        (7, "box_near", 2),
        (7, "box_near", 3),
    ):
        # Coordinates of nearly equal rate mix. The sum of their shares does not depend on how.
        pair = maps[name].sel(component=[n, n + 1])
        yield judge_scaled(
            "harmonic{n}-{case}",
            explained(name, n),
            control=explained("well_far", 2),
            n=n,
            case=name.removesuffix("_well").replace("_", "-"),
            figure=figure,
            model="the five-box model at H" if figure == 7 else "the shallow well at e",
            at=pair["learnt_at"],
            polynomial=median(pair["harmonic_r2"].sel(component=n)),
            apart=median(pair["rate_ratio"][..., 1] / pair["rate_ratio"][..., 0] - 1),
            total=median(pair["function_r2"].sum("component")),
        )

    for key, model, n in (("surface-well-far", "well", 2), ("independent-box-far", "box", 3)):
        far, near = (1 - explained(f"{model}_{side}", n) for side in ("far", "near"))
        yield judge_scaled(key, far, control=near)


def salinity_claims(far: xr.Dataset, near: xr.Dataset) -> Iterator[Claim]:
    def rho(case: xr.Dataset, n: int, name: str) -> xr.DataArray:
        return case["spearman"].sel(component=n, variable=name)

    for n, name, other in ((1, "S_S", "S_N"), (1, "S_IP", "S_N"), (3, "S_N", "S_S")):
        ours, control = abs(rho(far, n, name)), abs(rho(far, n, other))
        yield judge_scaled("far-xi{n}-{name}", ours, control, n=n, name=name, other=other)
    yield judge_scaled("near-xi1-S_N", rho(near, 1, "S_N"), control=rho(far, 1, "S_N"))
    yield judge_scaled("near-xi1-S_T", rho(near, 1, "S_T"), control=abs(rho(near, 2, "S_T")))
