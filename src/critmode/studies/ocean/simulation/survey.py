"""A look at a spun-up ocean: its circulation, and whether its salt is accounted for."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from critmode.studies.ocean.constants import SVERDRUP
from critmode.studies.ocean.simulation.experiment import unpack
from critmode.studies.ocean.simulation.model import INNER, Ocean

# Westerlies blow round the globe here, through Drake Passage.
CHANNEL_LATITUDES = (-72.0, -50.0)


def survey(ocean: Ocean, spin_up: Sequence[xr.Dataset]) -> xr.Dataset:
    """The means over one more sample after the chunks of the spin-up."""
    state, means = ocean.advance(unpack(spin_up[-1]), spin_up[-1].attrs["meltwater"])
    amoc = np.concatenate([*(chunk["amoc"].values for chunk in spin_up), [ocean.amoc(means)]])
    output = ocean.as_veros_output([means]).isel(Time=0)
    before, after = ((s["salt"][INNER] * ocean.volume).sum() for s in (ocean.initial_state, state))
    channel = output["psi"].sel(yu=slice(*CHANNEL_LATITUDES))
    total, mean = ocean.volume.sum(), {"units": "g/kg"}
    variables = {
        "amoc": ("year", amoc, {"units": "Sv"}),
        "atlantic": (("zw", "yu"), ocean.overturning(means).T, {"units": "Sv"}),
        "world": (("zw", "yu"), -output["vsf_depth"].values / SVERDRUP, {"units": "Sv"}),
        "circumpolar": ((), np.ptp(channel.values, axis=0).min() / SVERDRUP, {"units": "Sv"}),
        "surface_salt": (("yt", "xt"), output["salt"].values[-1], mean),
        "salt_change": ((), (after - before) / total, mean),
        "salt_input": ((), state.get("salt_input", 0.0) / total, mean),
    }
    coords = {name: output[name].values for name in ("xt", "yt", "yu", "zw")}
    cells = " × ".join(map(str, ocean.volume.shape))
    return xr.Dataset(
        variables,
        {**coords, "year": ocean.sample_years * np.arange(1, len(amoc) + 1)},
        {"origin": f"Veros setup {output.attrs['setup_identifier']} ({cells} cells)"},
    )
