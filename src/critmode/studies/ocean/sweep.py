"""The bifurcation diagram as a table: the AMOC at each value of F, in the order visited."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from critmode.studies.ocean.grid import Array
from critmode.studies.ocean.simulation.experiment import settled_amoc

# A change of more than this share of the strongest AMOC is a change of branch.
JUMP = 0.25


def collect_sweep(legs: Sequence[xr.Dataset]) -> xr.Dataset:
    """From the restarts of the sweep: the mean and the range of each leg's last third."""
    # The ways up and down are one path. The side branch is another, listed from its far end.
    back = [leg for leg in legs if leg.attrs["way"] == "side_down"]
    side = [leg for leg in legs if leg.attrs["way"] == "side"]
    legs = [*(leg for leg in legs if leg.attrs["way"] in ("up", "down")), *back[::-1], *side]
    settled = [settled_amoc(leg).values for leg in legs]
    table = {
        "meltwater": [leg.attrs["meltwater"] for leg in legs],
        "amoc": [series.mean() for series in settled],
        "amoc_min": [series.min() for series in settled],
        "amoc_max": [series.max() for series in settled],
        "path": [int(leg.attrs["way"].startswith("side")) for leg in legs],
    }
    kept = ("veros_version", "jax_version", "commit")
    attrs = {key: ", ".join(dict.fromkeys(leg.attrs[key] for leg in legs)) for key in kept}
    return _with_branches(pd.DataFrame(table)).assign_attrs(attrs)


def given_sweep(meltwater: Array, amoc: Array, path: Array | int = 0) -> xr.Dataset:
    """From values in Sv, in the order visited; ``path`` numbers separate sweeps."""
    table = {"meltwater": meltwater, "amoc": amoc, "amoc_min": amoc, "amoc_max": amoc, "path": path}
    return _with_branches(pd.DataFrame(table))


def _with_branches(table: pd.DataFrame) -> xr.Dataset:
    amoc, path = table["amoc"].to_numpy(), table.pop("path").to_numpy()
    jumps = np.abs(np.diff(amoc, prepend=amoc[0])) > JUMP * amoc.max()
    branch = np.cumsum(jumps | (np.diff(path, prepend=path[0]) != 0))
    columns = {name: ("leg", table[name].to_numpy(), {"units": "Sv"}) for name in table}
    return xr.Dataset({**columns, "path": ("leg", path), "branch": ("leg", branch)})


def bistable_meltwater(sweep: xr.Dataset) -> list[float]:
    """The values of F at which the sweep found two states a jump apart."""
    amoc = sweep[["meltwater", "amoc"]].to_dataframe().groupby("meltwater")["amoc"]
    gap = amoc.max() - amoc.min()
    return [float(value) for value in gap.index[gap > JUMP * sweep["amoc"].values.max()]]


def collapses(sweep: xr.Dataset) -> list[tuple[float, float]]:
    """For each path that jumps down, the F before and after the largest fall of its AMOC."""
    found = []
    for _, path in sweep.groupby("path"):
        fall = -np.diff(path["amoc"].values) * np.diff(path["branch"].values)
        if (fall > 0).any():
            before, after = path["meltwater"].values[fall.argmax() :][:2]
            found.append((float(before), float(after)))
    return found
