"""Claims on the diffusion coordinates (Figures 4, 5 and 7).

Each case holds the measures (seed, scaling, ...) of one map.
"""

from collections.abc import Iterator, Mapping

import xarray as xr

from critmode.studies.claim import Claim, Statement

# Our readings of the paper's words.
AGREES = STRONG = 0.7
FUNCTION_OF = MONOTONIC = 0.9
INDEPENDENT = 0.5


def both_scalings(
    said: Statement, ours: xr.DataArray, control: str, wrong: xr.DataArray
) -> tuple[Statement, xr.DataArray]:
    """The paper standardises, so that result is judged. The other goes into the note."""
    said = said.unlike(control, wrong.sel(scaling="standardised"))
    said = said.varied("Unstandardised", ours.sel(scaling="unstandardised"))
    return said, ours.sel(scaling="standardised")


def median(values: xr.DataArray) -> float:
    return values.sel(scaling="standardised").median().item()


def agreement_claims(both_wells: xr.Dataset, shallow_well: xr.Dataset) -> Iterator[Claim]:
    for key, case, source in (
        ("both", both_wells, "both wells"),
        ("shallow", shallow_well, "one well"),
    ):
        for n in case["backward_mode"].dropna("component")["component"].values:
            mode = case.sel(component=n)
            partner = f"φ{median(mode['backward_mode']):.0f} of the same e and σ"
            text = f"From {source}, ξ{n} resembles {partner} (correlation)"
            said = Statement(f"xi{n}-{key}", "4", text)
            said, ours = both_scalings(said, mode["correlation"], "best other φ", mode["rival"])
            yield said.at_least(ours, "qualitative agreement", AGREES)

    first, second = (shallow_well["monotony"].sel(component=n) for n in (1, 2))
    text = "From one well, ξ1 is monotonic towards the saddle (net over total change)"
    said, ours = both_scalings(Statement("xi1-monotonic", "4", text), first, "ξ2", second)
    yield said.at_least(ours, "monotonic", MONOTONIC)


def harmonic_claims(maps: Mapping[str, xr.Dataset]) -> Iterator[Claim]:
    def explained(name: str, n: int) -> xr.DataArray:
        return maps[name]["function_r2"].sel(component=n)

    harmonics = [
        ("shallow", "4", "In the shallow well", "shallow_well", 2),
        ("well-near", "5", "Near the fold", "well_near", 2),
        ("well-near", "5", "Near the fold", "well_near", 3),
        ("box-far", "7", "Five-box, far from the fold,", "box_far", 2),
        ("box-near", "7", "Five-box, near the fold,", "box_near", 2),
        ("box-near", "7", "Five-box, near the fold,", "box_near", 3),
    ]
    for key, figure, where, name, n in harmonics:
        case, shape = maps[name].sel(component=n), ("quadratic", "cubic")[n - 2]
        text = f"{where} ξ{n} is a function of ξ1 (share explained)"
        note = f"A {shape} polynomial explains {median(case['harmonic_r2']):.2f}."
        note += _mixing(maps[name], n)
        said = Statement(f"harmonic{n}-{key}", figure, text, note)
        control = "ξ2 of Figure 5b", explained("well_far", 2)
        said, ours = both_scalings(said, case["function_r2"], *control)
        yield said.at_least(ours, f"a {shape} function", FUNCTION_OF)

    independent = [
        ("surface-well-far", "5", "Far from the fold", "well", 2, "a surface"),
        ("independent-box-far", "7", "Five-box, far from the fold,", "box", 3, "independent"),
    ]
    for key, figure, where, model, n, paper in independent:
        said = Statement(key, figure, f"{where} ξ{n} is no function of ξ1 (share unexplained)")
        far, near = (1 - explained(f"{model}_{side}", n) for side in ("far", "near"))
        said, ours = both_scalings(said, far, "near the fold", near)
        yield said.at_least(ours, paper, INDEPENDENT)


def _mixing(case: xr.Dataset, n: int) -> str:
    """Coordinates of nearly equal rate mix. The sum of their shares does not depend on how."""
    pair = case.sel(component=[n, n + 1])
    rates = pair["rate_ratio"]
    apart, total = median(rates[..., 1] / rates[..., 0] - 1), pair["function_r2"].sum("component")
    return f" ξ{n + 1} is {apart:.0%} faster, and their two shares add up to {median(total):.2f}."


def salinity_claims(far: xr.Dataset, near: xr.Dataset) -> Iterator[Claim]:
    def rho(case: xr.Dataset, n: int, name: str) -> xr.DataArray:
        return case["spearman"].sel(component=n, variable=name)

    for n, name, other in ((1, "S_S", "S_N"), (1, "S_IP", "S_N"), (3, "S_N", "S_S")):
        text = f"Far from the fold ξ{n} follows {name} (|Spearman|)"
        said = Statement(f"far-xi{n}-{name}", "7", text)
        said, ours = both_scalings(said, abs(rho(far, n, name)), other, abs(rho(far, n, other)))
        yield said.at_least(ours, "correlated", STRONG)

    said = Statement("near-xi1-S_N", "7", "Near the fold ξ1 runs against S_N (Spearman)")
    said, ours = both_scalings(said, rho(near, 1, "S_N"), "far from the fold", rho(far, 1, "S_N"))
    yield said.at_most(ours, "strong, negative", -STRONG)
    said = Statement("near-xi1-S_T", "7", "Near the fold ξ1 follows S_T (Spearman)")
    said, ours = both_scalings(said, rho(near, 1, "S_T"), "ξ2", abs(rho(near, 2, "S_T")))
    yield said.at_least(ours, "positive", STRONG)
