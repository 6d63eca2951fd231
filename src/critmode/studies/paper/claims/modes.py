"""Claims on the Fokker-Planck eigenfunctions (Figures 1 and 3)."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from critmode.arrays import Array
from critmode.studies.claims.claim import Claim, judge

INFLECTION = 6**-0.5
_STEPS = 400


def line_claims(spectrum: xr.Dataset) -> Iterator[Claim]:
    """Each row is measured at every β that has two wells."""
    cases = [spectrum.sel(control=beta) for beta in spectrum["control"].values]
    cases = [case for case in cases if np.isfinite(case["other"]).all()]
    measures = [_line_measures(case) for case in cases]
    for key in measures[0]:
        ours, control = zip(*(measure[key] for measure in measures), strict=True)
        yield judge(key, ours, control, at=[case["control"] for case in cases])


def plane_claims(modes_far: xr.Dataset, modes_near: xr.Dataset) -> Iterator[Claim]:
    far, near = modes_far.isel(control=0), modes_near.isel(control=0)
    yield judge("lateral-mode-far", far["lateral_mode"], control=near["lateral_mode"])
    yield judge("critical-mode-far", far["critical_mode"], control=near["critical_mode"])
    yield judge("critical-mode-near", near["critical_mode"], control=far["critical_mode"])

    ours, straight = zip(*map(_committor_misfits, (far, near)), strict=True)
    yield judge("phi1-committor-2d", ours, control=straight)

    zeros = np.count_nonzero(np.diff(np.sign(_on_route(far, "backward"))), axis=1)
    if len(zeros) > 4:
        yield judge("phi4-shape", zeros[4], control=zeros[3])

    def in_other_well(name: str) -> float:
        values = abs(_on_route(near, name)[2:5])
        return (values[:, 0] / values.max(axis=1)).max()

    yield judge("flat-in-other-well", in_other_well("backward"), control=in_other_well("forward"))


def _line_measures(case: xr.Dataset) -> dict[str, tuple[float, float]]:
    """For each row, our value and the control's."""
    deep, edge, base = (case[key].item() for key in ("other", "edge", "base"))
    rate = -case["eigenvalue"].values
    phi, psi = (case[key].sel(x=slice(deep, base)) for key in ("backward", "forward"))

    def peak(mode: xr.DataArray, positive_at: float) -> float:
        return (mode / mode.interp(x=positive_at)).idxmax().item()

    def in_deep_well(mode: xr.DataArray) -> float:
        return (abs(mode[0]) / abs(mode).max()).item()

    middle = abs(phi[1] - (phi[1, 0] + phi[1, -1]) / 2).idxmin().item()
    second, third = peak(phi[2], edge), peak(phi[3].sel(x=slice(edge, None)), INFLECTION)
    return {
        "escape-rate": tuple(rate[1:3] * case["escape_time"].item()),
        "spectral-gap": (rate[2] / rate[1] - 1, rate[3] / rate[2] - 1),
        "phi1-midpoint": (middle - edge, middle - base),
        "phi1-committor": _committor_misfits(case),
        "phi2-peak": (second - edge, peak(psi[2], edge) - edge),
        "phi2-deep-well": (in_deep_well(phi[2]), in_deep_well(psi[2])),
        "phi3-peak": (third - INFLECTION, second - INFLECTION),
    }


def _committor_misfits(case: xr.Dataset) -> tuple[float, float]:
    """Of φ1 and of the variable x, each scaled to run from 0 to 1 along the route."""
    shapes = np.array([_on_route(case, "backward")[1], _route(case)[:, 0]])
    scaled = (shapes - shapes[:, :1]) / (shapes[:, -1:] - shapes[:, :1])
    return tuple(abs(scaled - _on_route(case, "committor")).max(axis=1))


def _route(case: xr.Dataset) -> Array:
    """Points (step, variable) on straight lines from the other well over the saddle to the base."""
    other, edge, base = (case[key].values for key in ("other", "edge", "base"))
    return np.vstack([np.linspace(other, edge, _STEPS), np.linspace(edge, base, _STEPS)])


def _on_route(case: xr.Dataset, name: str) -> Array:
    axes = zip(case["variable"].values, _route(case).T, strict=True)
    return case[name].interp({axis: ("step", values) for axis, values in axes}).values
