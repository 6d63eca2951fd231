"""The bifurcation diagram as a table: the AMOC at each value of F, in the order visited."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
import xarray as xr

from critmode.studies.ocean.grid import Array
from critmode.studies.ocean.simulation.experiment import settled_amoc

# A change of more than this share of the strongest AMOC is a change of branch.
JUMP = 0.25


def collect_sweep(legs: Sequence[xr.Dataset]) -> xr.Dataset:
    """From the restarts of the sweep: the mean and the range of each leg's last third."""
    up, down, side, side_down, weak_up, weak_down = (
        [leg for leg in legs if leg.attrs["way"] == way]
        for way in ("up", "down", "side", "side_down", "weak_up", "weak_down")
    )
    # The ways up and down are one path. Each further branch is another, listed by rising F.
    weak = [*weak_down[::-1], *side[-1:], *weak_up] if weak_up or weak_down else []
    paths = [[*up, *down], [*side_down[::-1], *side], weak]
    legs = [leg for path in paths for leg in path]
    settled = [settled_amoc(leg).values for leg in legs]
    table = {
        "meltwater": [leg.attrs["meltwater"] for leg in legs],
        "amoc": [series.mean() for series in settled],
        "amoc_min": [series.min() for series in settled],
        "amoc_max": [series.max() for series in settled],
        "path": [number for number, path in enumerate(paths) for _ in path],
    }
    kept = ("veros_version", "jax_version", "commit")
    attrs = {key: ", ".join(dict.fromkeys(leg.attrs[key] for leg in legs)) for key in kept}
    frame = pd.DataFrame(table)
    return _with_branches(frame, _lasting_fall(frame)).assign_attrs(attrs)


def _lasting_fall(table: pd.DataFrame) -> list[int]:
    """The leg after the side path's largest fall, if lowering F again does not undo that fall."""
    side, weak = (table[table["path"] == number] for number in (1, 2))
    if len(side) < 2:
        return []
    after = int(side["amoc"].diff().idxmin())
    meltwater, amoc = (table[name].to_numpy()[after - 1] for name in ("meltwater", "amoc"))
    return [after] if ((weak["meltwater"] < meltwater) & (weak["amoc"] < amoc)).any() else []


def given_sweep(meltwater: Array, amoc: Array, path: Array | int = 0) -> xr.Dataset:
    """From values in Sv, in the order visited; ``path`` numbers separate sweeps."""
    table = {"meltwater": meltwater, "amoc": amoc, "amoc_min": amoc, "amoc_max": amoc, "path": path}
    return _with_branches(pd.DataFrame(table))


def _with_branches(table: pd.DataFrame, known_jumps: Sequence[int] = ()) -> xr.Dataset:
    amoc, path = table["amoc"].to_numpy(), table.pop("path").to_numpy()
    jumped = np.abs(np.diff(amoc, prepend=amoc[0])) > JUMP * amoc.max()
    jumped[list(known_jumps)] = True
    branch = np.cumsum(jumped | (np.diff(path, prepend=path[0]) != 0))
    columns = {name: ("leg", table[name].to_numpy(), {"units": "Sv"}) for name in table}
    return xr.Dataset({**columns, "path": ("leg", path), "branch": ("leg", branch)})


def bistable_meltwater(sweep: xr.Dataset) -> list[float]:
    """The values of F at which the sweep found two states a jump apart."""
    amoc = sweep[["meltwater", "amoc"]].to_dataframe().groupby("meltwater")["amoc"]
    gap = amoc.max() - amoc.min()
    return [float(value) for value in gap.index[gap > JUMP * sweep["amoc"].values.max()]]


def jumps(sweep: xr.Dataset) -> list[tuple[xr.Dataset, xr.Dataset]]:
    """The branches before and after each jump within a path."""
    branches = [branch for _, branch in sweep.groupby("branch")]
    return [pair for pair in pairwise(branches) if pair[0]["path"][0] == pair[1]["path"][0]]


def collapses(sweep: xr.Dataset) -> list[tuple[float, float]]:
    """For each path that jumps down, the F before and after the largest fall of its AMOC."""
    intervals = []
    for _, path in sweep.groupby("path"):
        fall = -np.diff(path["amoc"].values) * np.diff(path["branch"].values)
        if (fall > 0).any():
            before, after = path["meltwater"].values[fall.argmax() :][:2]
            intervals.append((float(before), float(after)))
    return intervals


def fold(sweep: xr.Dataset, meltwater: float, amoc: float) -> tuple[float, float] | None:
    """The F before and after the fall that ends the branch of a run with this F and AMOC.

    Of the branches that fall further on, that is the nearest in AMOC, or else the first to fall.
    """
    estimates = []
    for before, after in jumps(sweep):
        ends = float(before["meltwater"][-1]), float(after["meltwater"][0])
        if ends[1] > meltwater and after["amoc"][0] < before["amoc"][-1]:
            branch = before.sortby("meltwater")
            miss = abs(np.interp(meltwater, branch["meltwater"], branch["amoc"]) - amoc)
            estimates.append((np.nan_to_num(miss), ends))
    return min(estimates)[1] if estimates else None
