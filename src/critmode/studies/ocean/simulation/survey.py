"""A look at a spun-up ocean: its circulation, and whether its salt is accounted for."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from critmode.studies.ocean.constants import SVERDRUP
from critmode.studies.ocean.grid import edges
from critmode.studies.ocean.simulation.experiment import State, unpack
from critmode.studies.ocean.simulation.model import INNER, Ocean
from critmode.studies.ocean.simulation.world import WorldSetup


def survey(ocean: Ocean, spin_up: Sequence[xr.Dataset]) -> xr.Dataset:
    """The means over one more sample after the chunks of the spin-up."""
    state, means = ocean.advance(unpack(spin_up[-1]), spin_up[-1].attrs["meltwater"])
    amoc = np.concatenate([*(chunk["amoc"].values for chunk in spin_up), [ocean.amoc(means)]])
    output = ocean.as_veros_output([means]).isel(Time=0)
    mean = {"units": "g/kg"}
    variables: dict[str, Any] = {
        "amoc": ("year", amoc, {"units": "Sv"}),
        "atlantic": (("zw", "yu"), ocean.overturning(means).T, {"units": "Sv"}),
        "world": (("zw", "yu"), -output["vsf_depth"].values / SVERDRUP, {"units": "Sv"}),
        "circumpolar": ((), circumpolar(ocean, state), {"units": "Sv"}),
        "surface_salt": (("yt", "xt"), output["salt"].values[-1], mean),
    }
    observed = ocean.grid["sss"].mean(axis=0) if "sss" in ocean.grid else ocean.grid["s_star"]
    if observed.any():
        wet = np.isfinite(output["salt"].values[-1])
        variables["observed_salt"] = (("yt", "xt"), np.where(wet, observed[INNER].T, np.nan), mean)
    # The world's restoring is over before the spin-up begins, and is not counted.
    if not isinstance(ocean.setup, WorldSetup):
        gain = ((state["salt"] - ocean.initial_state["salt"])[INNER] * ocean.volume).sum()
        for name, total in (("salt_change", gain), ("salt_input", state.get("salt_input", 0.0))):
            variables[name] = ((), total / ocean.volume.sum(), mean)
    coords = {name: output[name].values for name in ("xt", "yt", "yu", "zw")}
    coords |= {f"{axis}_edge": edges(output, f"{axis}t", f"{axis}u") for axis in "xy"}
    cells = " × ".join(map(str, ocean.volume.shape))
    return xr.Dataset(
        variables,
        {**coords, "year": ocean.sample_years * np.arange(1, len(amoc) + 1)},
        {"origin": f"Veros setup {output.attrs['setup_identifier']} ({cells} cells)"},
    )


def circumpolar(ocean: Ocean, state: State) -> float:
    """The transport in Sv from Antarctica to the next coast, along the median meridian.

    Some meridians meet an island first, or cross a bay.
    """
    shores = np.diff(ocean.grid["maskT"][2:-2, :, -1], axis=1) != 0
    ends = np.argsort(~shores, axis=1, kind="stable")[:, :2]
    south, north = np.take_along_axis(state["psi"][2:-2], ends, axis=1).T
    return float(np.median(south - north) / SVERDRUP)
