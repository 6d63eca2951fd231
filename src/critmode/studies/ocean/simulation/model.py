"""The two-basin Veros model, compiled into a loop over whole years."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from critmode.studies.ocean.simulation.runtime import cache_compilations

# isort: split
import jax
import jax.numpy as jnp
import veros

from critmode.errors import InputError
from critmode.studies.ocean.constants import AMOC_DEPTH, AMOC_LATITUDES, DAY, SVERDRUP, YEAR
from critmode.studies.ocean.simulation.noise import SurfaceNoise
from critmode.studies.ocean.simulation.setup import TwoBasinSetup
from critmode.studies.ocean.simulation.stepper import State, carried_state, pure_step

# What is averaged: its axes in Veros's files, its mask and its unit.
AVERAGED = {
    "temp": (("zt", "yt", "xt"), "maskT", "deg C"),
    "salt": (("zt", "yt", "xt"), "maskT", "g/kg"),
    "v": (("zt", "yu", "xt"), "maskV", "m/s"),
    "psi": (("yu", "xu"), None, "m^3/s"),
}
INNER = np.s_[2:-2, 2:-2]


class Ocean:
    """Advances a state by one sample of ``sample_years``; all runs share one compiled program."""

    def __init__(
        self, model: Mapping[str, Any], sample_years: int, cache: str | None = None
    ) -> None:
        if cache:
            cache_compilations(cache)
        self.model, self.sample_years = model, sample_years
        self.setup = TwoBasinSetup(model)
        self.setup.setup()
        self.initial_state = carried_state(self.setup.state)
        self._grid = {k: np.asarray(v) for k, v in self.setup.state.variables.items()}
        grid = self._grid
        self._faces = grid["dxt"][:, None, None] * grid["cosu"][:, None] * grid["dzt"]
        self._faces *= grid["maskV"]
        atlantic = self.setup.atlantic(self.setup.state)
        self._atlantic_faces = (self._faces * atlantic[..., None])[INNER]
        self._calm = np.zeros((sample_years, *grid["area_t"].shape))
        self._noises: dict[float, SurfaceNoise] = {}
        step, steps = pure_step(self.setup), model["steps_per_year"]

        def sample(state: State, meltwater: float, temp: jax.Array, salt: jax.Array) -> Any:
            def advance(index: jax.Array, carry: tuple[State, State]) -> tuple[State, State]:
                state, sums = carry
                year = index // steps
                noise = {"temp_noise": temp[year], "salt_noise": salt[year]}
                # Like Veros's diagnostics, this averages the level that a step starts from.
                sums = {name: total + state[name][INNER] for name, total in sums.items()}
                return step(state, {"meltwater": meltwater, **noise}), sums

            count = steps * sample_years
            zeros = {name: jnp.zeros_like(state[name][INNER]) for name in AVERAGED}
            state, sums = jax.lax.fori_loop(0, count, advance, (state, zeros))
            return state, {name: total / count for name, total in sums.items()}

        self._sample = jax.jit(sample)

    def advance(
        self, state: State, meltwater: float, noise: tuple[Any, Any] | None = None
    ) -> tuple[State, State]:
        """The state one sample later, and the means over that sample."""
        temp, salt = noise or (self._calm, self._calm)
        state, means = jax.device_get(self._sample(state, float(meltwater), temp, salt))
        if not np.isfinite(state["temp"]).all():
            raise InputError(
                f"the model diverged at F = {meltwater:g} Sv; "
                "raise ocean.model.steps_per_year or lower ocean.model.dt_momentum"
            )
        return state, means

    def noise(self, settings: Mapping[str, float], seed: Sequence[int]) -> tuple[Any, Any]:
        """One sample's yearly anomalies of the restoring temperature and of evaporation."""
        length, grid = settings["length_km"], self._grid
        if length not in self._noises:
            area = (grid["area_t"] * grid["maskT"][:, :, -1])[INNER]
            period = len(area) * self.model["cell_width"]
            x, y = grid["xt"][2:-2], grid["yt"][2:-2]
            self._noises[length] = SurfaceNoise(x, y, area, period, length)
        temp, salt = self._noises[length].draw(seed, self.sample_years)
        halo = ((0, 0), (2, 2), (2, 2))
        return (
            np.pad(settings["temperature"] * temp, halo),
            np.pad(settings["freshwater"] / YEAR * salt, halo),
        )

    def amoc(self, means: State) -> float:
        """The strength of the Atlantic overturning in Sv."""
        overturning = -(means["v"] * self._atlantic_faces).sum(axis=0).cumsum(axis=1) / SVERDRUP
        latitude, (south, north) = self._grid["yu"][2:-2], AMOC_LATITUDES
        rows = (latitude >= south) & (latitude <= north)
        return float(overturning[rows][:, self._grid["zw"] <= -AMOC_DEPTH].max())

    def as_veros_output(self, samples: Sequence[State], first_year: float = 0) -> xr.Dataset:
        """Means laid out as in Veros's ``averages`` and ``overturning`` files together."""
        grid = self._grid
        variables: dict[str, Any] = {}
        for name, (dims, mask, units) in AVERAGED.items():
            values: NDArray[np.float64] = np.stack([means[name].T for means in samples])
            if mask:
                values = np.where(grid[mask][INNER].T, values, np.nan)
            variables[name] = (("Time", *dims), values, {"units": units})
        transport = np.nansum(variables["v"][1] * self._faces[INNER].T, axis=3)
        variables["vsf_depth"] = (("Time", "zw", "yu"), transport.cumsum(1), {"units": "m^3/s"})
        years = first_year + self.sample_years * np.arange(1, len(samples) + 1)
        coords = {
            "Time": ("Time", years * YEAR / DAY, {"units": "days"}),
            **{name: grid[name][2:-2] for name in ("xt", "xu", "yt", "yu")},
            **{name: grid[name] for name in ("zt", "zw")},
        }
        attrs = {
            "veros_version": veros.__version__,
            "setup_identifier": self.setup.state.settings.identifier,
            "setup_settings": json.dumps(self.setup.state.settings.todict()),
        }
        return xr.Dataset(variables, coords, attrs)
