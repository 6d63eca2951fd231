"""Claims on the diffusion coordinates and the observables made of them (Figures 4-7)."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from critmode.studies.claim import Claim, Statement

# Our readings of the paper's words.
AGREES = STRONG = 0.7
FUNCTION_OF = 0.9
INDEPENDENT = 0.5
CLEARLY_MORE = 1.2


def agreement_claims(both_wells: xr.Dataset, shallow_well: xr.Dataset) -> Iterator[Claim]:
    for key, case, source in (
        ("both", both_wells, "both wells"),
        ("shallow", shallow_well, "one well"),
    ):
        for n in case["component"].values:
            mode = case.sel(component=n)
            text = f"From {source}, ξ{n} resembles φ{mode['backward_mode'].item()} (correlation)"
            yield Statement(f"xi{n}-{key}", "4", text).at_least(
                mode["correlation"].item(), "qualitative agreement", AGREES
            )


def harmonic_claims(
    shallow_well: xr.Dataset,
    well_far: xr.Dataset,
    well_near: xr.Dataset,
    box_far: xr.Dataset,
    box_near: xr.Dataset,
) -> Iterator[Claim]:
    harmonics = [
        ("shallow", "4", "In the shallow well", shallow_well, 2),
        ("well-near", "5", "Near the fold", well_near, 2),
        ("well-near", "5", "Near the fold", well_near, 3),
        ("box-far", "7", "Five-box, far from the fold,", box_far, 2),
        ("box-near", "7", "Five-box, near the fold,", box_near, 2),
        ("box-near", "7", "Five-box, near the fold,", box_near, 3),
    ]
    for key, figure, where, case, n in harmonics:
        text = f"{where} ξ{n} is a {('quadratic', 'cubic')[n - 2]} function of ξ1 (R²)"
        free = 1 - case["residual"].sel(component=n).item()
        note = f"Any smooth function of the earlier independent ξ explains {free:.2f}."
        yield Statement(f"harmonic{n}-{key}", figure, text, note).at_least(
            case["harmonic_r2"].sel(component=n).item(), "a function of ξ1", FUNCTION_OF
        )
    yield Statement(
        "surface-well-far",
        "5",
        "Far from the fold ξ1-ξ3 span a surface (largest unexplained share)",
    ).at_least(well_far["residual"].sel(component=[2, 3]).max().item(), "2-D", INDEPENDENT)
    yield Statement(
        "independent-box-far", "7", "Five-box, far from the fold, ξ3 is new (unexplained share)"
    ).at_least(box_far["residual"].sel(component=3).item(), "independent", INDEPENDENT)


def well_claims(observables: xr.Dataset, variance: xr.Dataset, far: float) -> Iterator[Claim]:
    ratios = variance["variance_ratio"]
    near = ratios.sel(control=variance.attrs["learnt_at"])

    def ratio(name: str) -> float:
        return near.sel(observable=name).item()

    between = f"e = {variance.attrs['learnt_at']:g} over e = {variance.attrs['reference']:g}."
    yield Statement(
        "variance-nystrom", "6", f"ξ1 varies clearly more than at e = {far:g} (variance ratio)"
    ).at_least(
        ratio("nystrom") / ratios.sel(observable="nystrom", control=far).item(),
        "clear",
        CLEARLY_MORE,
    )
    for name in ("cubic", "linear"):
        yield Statement(
            f"variance-{name}", "6", f"The variance of the {name} fit rises (ratio)", between
        ).at_least(ratio(name), "rises", CLEARLY_MORE)
    yield Statement(
        "cubic-over-linear",
        "6",
        "It rises significantly more for the cubic fit (quotient)",
        between,
    ).at_least(ratio("cubic") / ratio("linear"), "significantly stronger", CLEARLY_MORE)
    yield Statement(
        "linear-over-difference",
        "6",
        "It rises more for the linear fit than for x − y (quotient)",
        between,
    ).at_least(ratio("linear") / ratio("x-y"), "stronger", CLEARLY_MORE)

    linear = observables["linear_field"]
    slope = np.array([linear.differentiate(axis).mean() for axis in "uv"])
    edgewards = (observables["edge"] - observables["base"]).values
    cosine = slope @ edgewards / np.linalg.norm(slope) / np.linalg.norm(edgewards)
    yield Statement(
        "linear-direction", "6", "The linear fit points to the edge state (angle in degrees)"
    ).at_most(np.degrees(np.arccos(cosine)), "preserves the direction", 20)


def box_claims(far: xr.Dataset, near: xr.Dataset, variance: xr.Dataset) -> Iterator[Claim]:
    def rho(case: xr.Dataset, n: int, name: str) -> float:
        return case["spearman"].sel(component=n, variable=name).item()

    for name in ("S_S", "S_IP"):
        yield Statement(
            f"far-xi1-{name}", "7", f"Far from the fold ξ1 follows {name} (|Spearman|)"
        ).at_least(abs(rho(far, 1, name)), "correlated", STRONG)
    yield Statement("far-xi3-S_N", "7", "Far from the fold ξ3 follows S_N (|Spearman|)").at_least(
        abs(rho(far, 3, "S_N")), "strong", STRONG
    )
    yield Statement("near-xi1-S_N", "7", "Near the fold ξ1 runs against S_N (Spearman)").at_most(
        rho(near, 1, "S_N"), "strong, negative", -STRONG
    )
    yield Statement("near-xi1-S_T", "7", "Near the fold ξ1 follows S_T (Spearman)").at_least(
        rho(near, 1, "S_T"), "positive", STRONG
    )
    fits = f"R² = {near['best_r_squared']:.3f}; the pair drawn has {near['cubic_r_squared']:.3f}."
    yield Statement("best-pair", "7", "The best cubic fit of ξ1 uses the variables", fits).equals(
        near.attrs["best_pair"], "S_N, S_T"
    )
    ratios = variance["variance_ratio"].sel(control=variance.attrs["learnt_at"])
    best = ratios.sel(observable=near["variable"].values).max().item()
    yield Statement(
        "box-observable",
        "7",
        "The fit drawn warns better than any salinity (quotient of variance ratios)",
    ).at_least(ratios.sel(observable="cubic").item() / best, "ideal", 1)
