"""Claims on the Fokker-Planck eigenfunctions (Figures 1 and 3)."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from critmode.arrays import Array
from critmode.studies.claim import Claim, Statement

INFLECTION = 6**-0.5
_STEPS = 400
_COMMITTOR = "The paper describes this shape, and does not name the committor."


def line_claims(spectrum: xr.Dataset) -> Iterator[Claim]:
    """Each row is measured at every β that has two wells."""
    cases = [spectrum.sel(control=beta) for beta in spectrum["control"].values]
    cases = [case for case in cases if np.isfinite(case["other"]).all()]
    measures = [_line_measures(case) for case in cases]

    def said(key: str, text: str, control: str, note: str = "") -> tuple[Statement, list[float]]:
        ours, wrong = ([measure[key][n] for measure in measures] for n in (0, 1))
        return Statement(key, "1", text, note).unlike(control, wrong), ours

    text = "|λ1| is the escape rate out of the shallow well (times the mean first passage time)"
    row, ours = said("escape-rate", text, "λ2")
    yield row.near(ours, 1, 0.2)
    row, ours = said("spectral-gap", "|λ2 − λ1| is far above |λ1| (ratio)", "the next gap")
    yield row.at_least(ours, "≫ 1", 10)
    text = "The sigmoid φ1 has its midpoint at the saddle (offset in x)"
    row, ours = said("phi1-midpoint", text, "from the base state")
    yield row.near(ours, 0, 0.05)
    text = "Between the wells φ1, scaled from 0 to 1, is the committor (largest difference)"
    row, ours = said("phi1-committor", text, "a straight line", _COMMITTOR)
    yield row.at_most(ours, "a sigmoid with plateaus", 0.05)
    row, ours = said("phi2-peak", "φ2 peaks close to the saddle (offset in x)", "ψ2")
    yield row.near(ours, 0, 0.1)
    row, ours = said("phi2-deep-well", "φ2 vanishes in the deep well (share of its peak)", "ψ2")
    yield row.near(ours, 0, 0.05)
    text = "φ3 turns at the shallow well's inflection point (offset in x)"
    row, ours = said("phi3-peak", text, "φ2")
    yield row.near(ours, 0, 0.1)


def plane_claims(modes_far: xr.Dataset, modes_near: xr.Dataset) -> Iterator[Claim]:
    far, near = modes_far.isel(control=0), modes_near.isel(control=0)
    numbers = [
        ("lateral-mode-far", "Far from the fold, the slow mode along y", "lateral", far, near, 2),
        ("critical-mode-far", "Far from the fold, the critical mode", "critical", far, near, 3),
        ("critical-mode-near", "Nearer the fold, the critical mode", "critical", near, far, 2),
    ]
    for key, text, name, case, other, paper in numbers:
        said = Statement(key, "3", f"{text} is number")
        said = said.unlike(f"e = {other['control'].item():g}", other[f"{name}_mode"])
        yield said.equals(case[f"{name}_mode"], paper)

    text = "On the way over the saddle φ1, scaled, is the committor (largest difference)"
    ours, straight = zip(*map(_committor_misfits, (far, near)), strict=True)
    said = Statement("phi1-committor-2d", "3", text, f"Both cases. {_COMMITTOR}")
    yield said.unlike("a straight line", straight).at_most(ours, "constant in each basin", 0.05)

    nodes = np.count_nonzero(np.diff(np.sign(_on_route(far, "backward"))), axis=1)
    text = "Far from the fold φ4 is antisymmetric, as φ3 is in 1-D (zeros from well to well)"
    if len(nodes) > 4:
        yield Statement("phi4-shape", "3", text).unlike("φ3", nodes[3]).equals(nodes[4], 3)

    def in_other_well(name: str) -> float:
        values = abs(_on_route(near, name)[2:5])
        return (values[:, 0] / values.max(axis=1)).max()

    text = "φ2 to φ4 vanish in the other well (share of their peak on the way over the saddle)"
    said = Statement("flat-in-other-well", "3", text).unlike("ψ2 to ψ4", in_other_well("forward"))
    yield said.near(in_other_well("backward"), 0, 0.05)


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
