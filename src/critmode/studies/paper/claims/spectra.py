"""Claims on the folds and the Fokker-Planck spectra (Figures 1-3)."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from critmode.studies.claim import Claim, Statement

INFLECTION = 6**-0.5


def fold_claims(well_1d: xr.Dataset, well_2d: xr.Dataset, five_box: xr.Dataset) -> Iterator[Claim]:
    def fold(branch: xr.Dataset, index: int) -> float:
        return float(np.append(branch["fold_control"], [np.nan] * 2)[index])

    yield Statement("fold-1d", "1", "The 1-D well folds at β").near(
        fold(well_1d, 0), 0.544331, 1e-6
    )
    yield Statement("fold-2d", "2", "The 2-D well folds at e").near(fold(well_2d, 0), 1.73, 0.005)
    yield Statement("fold-box-on", "7", "The five-box on state ends at H").near(
        fold(five_box, 0), 0.3214, 1e-4
    )
    yield Statement("fold-box-off", "7", "The five-box model is bistable from H").near(
        fold(five_box, 1), 0.04, 0.005
    )


def mode_claims(
    modes_1d: xr.Dataset, modes_far: xr.Dataset, modes_near: xr.Dataset
) -> Iterator[Claim]:
    first = modes_1d.isel(control=0)
    yield Statement(
        "escape-rate",
        "1",
        "|λ1| is the escape rate out of the shallow well (ratio to Kramers' rate)",
        f"At β = {first['control'].item():g}, where the barrier is highest.",
    ).near(-first["eigenvalue"][1].item() / _kramers(first), 1, 0.2)

    case = modes_1d.isel(control=modes_1d.sizes["control"] // 2)
    at = f"At β = {case['control'].item():g}."
    base, edge, rate = case["base"].item(), case["edge"].item(), case["eigenvalue"].values
    deep = case["potential"].idxmin().item()
    phi = case["backward"].sel(x=slice(deep, base))
    yield Statement("spectral-gap", "1", "|λ2 − λ1| is far above |λ1| (ratio)", at).at_least(
        (rate[2] - rate[1]) / rate[1], "≫ 1", 10
    )
    middle = abs(phi[1] - (phi[1, 0] + phi[1, -1]) / 2).idxmin().item()
    yield Statement(
        "phi1-midpoint", "1", "The sigmoid φ1 has its midpoint at the saddle (offset in x)", at
    ).near(middle - edge, 0, 0.05)
    second = phi[2] / phi[2].interp(x=edge)
    yield Statement("phi2-peak", "1", "φ2 peaks close to the saddle (offset in x)", at).near(
        second.idxmax().item() - edge, 0, 0.1
    )
    yield Statement(
        "phi2-deep-well", "1", "φ2 vanishes in the deep well (share of its peak)", at
    ).near((second[0] / second.max()).item(), 0, 0.05)
    third = (phi[3] / phi[3].interp(x=INFLECTION)).sel(x=slice(edge, None))
    yield Statement(
        "phi3-peak", "1", "φ3 turns at the shallow well's inflection point (offset in x)", at
    ).near(third.idxmax().item() - INFLECTION, 0, 0.1)

    yield Statement(
        "lateral-mode-far", "3", "Far from the fold, the slow mode along y is number"
    ).equals(modes_far["lateral_mode"].item(), 2)
    yield Statement(
        "critical-mode-near", "3", "Nearer the fold, the critical mode is number"
    ).equals(modes_near["critical_mode"].item(), 2)
    near = modes_near.isel(control=0)
    well = near["potential"].argmin(...)
    shares = [
        abs(near["backward"][n].isel(well)) / abs(near["backward"][n].interp(_point(near, "edge")))
        for n in (2, 3)
    ]
    yield Statement(
        "flat-in-other-well",
        "3",
        "φ2 and φ3 vanish in the other well (share of the saddle's value)",
    ).near(float(max(shares)), 0, 0.05)


def sweep_claims(
    strong_noise: xr.Dataset, weak_noise: xr.Dataset, crossing: xr.Dataset, fold: float
) -> Iterator[Claim]:
    def rates(sweep: xr.Dataset, mode: int) -> xr.DataArray:
        return -sweep["eigenvalue"].sel(mode=mode, control=slice(None, fold))

    weak, strong = rates(weak_noise, 2), rates(strong_noise, 2)
    yield Statement(
        "slowing-weak-noise", "2", "Under weak noise |λ2| falls towards 0 (least over first value)"
    ).at_most((weak.min() / weak[0]).item(), "towards 0", 0.5)
    yield Statement(
        "no-slowing-strong-noise",
        "2",
        "Under strong noise |λ2| rises again before the fold (last over least value)",
    ).at_least((strong[-1] / strong.min()).item(), "slightly above 1", 1.01)
    yield Statement(
        "escape-at-fold", "2", "Under strong noise |λ1| is of order 1 at the fold"
    ).at_least(rates(strong_noise, 1)[-1].item(), "O(1)", 0.1)
    critical = crossing["critical_mode"]
    crossed = critical["control"].where(critical == 2).min().item()
    yield Statement(
        "mode-crossing",
        "2",
        "The critical mode overtakes the mode along y, first being φ2 at e",
        "The paper shows the two orders at e = 0.5 and 1.0.",
    ).near(crossed, 0.75, 0.25)


def _point(case: xr.Dataset, name: str) -> dict[str, float]:
    return dict(zip(case["variable"].values, case[name].values, strict=True))


def _kramers(case: xr.Dataset) -> float:
    states, potential = [case["base"].item(), case["edge"].item()], case["potential"]
    curvature = potential.differentiate("x").differentiate("x").interp(x=states)
    barrier = np.diff(potential.interp(x=states)).item()
    diffusion = np.ravel(case.attrs["sigma"])[0] ** 2 / 2
    return float(np.sqrt(-curvature.prod()) / (2 * np.pi) * np.exp(-barrier / diffusion))
