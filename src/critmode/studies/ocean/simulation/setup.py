"""A Veros setup of two flat basins that a southern channel joins, under idealised forcing."""

from collections.abc import Mapping
from typing import Any

import numpy as np

import critmode.studies.ocean.simulation.runtime  # noqa: F401

# isort: split
from veros import VerosSetup, veros_routine
from veros.core.operators import at, update
from veros.state import VerosState
from veros.variables import Variable

from critmode.errors import InputError
from critmode.studies.ocean.constants import DAY, SALINITY, SVERDRUP, YEAR

# Latitudes at which the domain, the two continents and the Pacific end.
POLE, CAPE_HORN, CAPE_AGULHAS, ALEUTIANS = 72.0, -48.0, -32.0, 56.0


class TwoBasinSetup(VerosSetup):
    """``model`` is the config's ``ocean.simulation.model``. Stock Veros runs this class as it is.

    From west to east lie America (one column), the Atlantic, Africa (one column) and the Pacific.
    """

    def __init__(self, model: Mapping[str, Any], **kwargs: Any) -> None:
        if 2 * POLE / model["cell_height"] % 1:
            raise InputError(
                f"cell_height must divide the {2 * POLE:g}° of latitude, "
                f"got {model['cell_height']:g}"
            )
        self.model = model
        self.piston = model["layers"][0] / (model["restoring_days"] * DAY)
        super().__init__(**kwargs)

    @veros_routine
    def set_parameter(self, state: VerosState) -> None:
        model = self.model
        state.settings.update(
            identifier="two_basins",
            nx=model["atlantic_cells"] + model["pacific_cells"] + 2,
            ny=round(2 * POLE / model["cell_height"]),
            nz=len(model["layers"]),
            x_origin=model["cell_width"],
            y_origin=model["cell_height"] - POLE,
            coord_degree=True,
            enable_cyclic_x=True,
            dt_tracer=YEAR / model["steps_per_year"],
            dt_mom=model["dt_momentum"],
            eq_of_state_type=3,
            enable_conserve_energy=False,
            enable_hor_friction=True,
            A_h=model["viscosity"],
            enable_explicit_vert_friction=True,
            kappaM_0=1e-3,
            enable_bottom_friction=True,
            r_bot=1e-5,
            enable_hor_diffusion=True,
            K_h=model["diffusivity"],
            kappaH_0=model["vertical_diffusivity"],
            # Centred differences leave a chequerboard on so coarse a grid.
            enable_superbee_advection=True,
            restart_output_filename=None,
        )
        surface = ("xt", "yt")
        state.var_meta.update(
            meltwater=Variable("Meltwater", None, "Sv", "Control parameter F"),
            t_star=Variable("t_star", surface, "deg C", "Temperature restored to"),
            evaporation=Variable("E - P", surface, "m/s", "Net evaporation"),
            melt_pattern=Variable("melt_pattern", surface, "m/s/Sv", "E - P for each Sv of F"),
            temp_noise=Variable("temp_noise", surface, "deg C", "Anomaly of t_star"),
            salt_noise=Variable("salt_noise", surface, "m/s", "Anomaly of E - P"),
        )

    @veros_routine
    def set_grid(self, state: VerosState) -> None:
        vs = state.variables
        vs.dxt = update(vs.dxt, at[...], self.model["cell_width"])
        vs.dyt = update(vs.dyt, at[...], self.model["cell_height"])
        vs.dzt = np.array(self.model["layers"][::-1], dtype=float)

    @veros_routine
    def set_coriolis(self, state: VerosState) -> None:
        vs = state.variables
        coriolis = 2 * state.settings.omega * np.sin(np.radians(vs.yt))
        vs.coriolis_t = update(vs.coriolis_t, at[...], coriolis[None, :])

    @veros_routine
    def set_topography(self, state: VerosState) -> None:
        column, latitude = self._cells(state)
        africa = self.model["atlantic_cells"] + 1
        land = (
            ((column == 0) & (latitude > CAPE_HORN))
            | ((column == africa) & (latitude > CAPE_AGULHAS))
            | ((column > africa) & (latitude > ALEUTIANS))
        )
        state.variables.kbot = np.where(land, 0, 1)

    @veros_routine
    def set_initial_conditions(self, state: VerosState) -> None:
        vs, model = state.variables, self.model
        column, latitude = self._cells(state)
        area = np.zeros(latitude.shape)
        area[2:-2, 2:-2] = (vs.area_t * vs.maskT[:, :, -1])[2:-2, 2:-2]
        atlantic = self.atlantic(state)
        pacific = (column > model["atlantic_cells"]) & (latitude > CAPE_AGULHAS)

        def spread(region: np.ndarray) -> np.ndarray:
            """One sverdrup of evaporation, evenly over a region."""
            return SVERDRUP * region / (area * region).sum()

        angle = np.pi * latitude / POLE
        vs.t_star = 13.5 * (1 + np.cos(angle)) + model["northern_warmth"] * latitude / POLE

        # Dry subtropics between rainy high latitudes and a rainy equator. Every freshwater flux
        # sums to zero, so that the total salt is conserved.
        profile = np.cos(1.2 * angle) - 1.5 * np.exp(-((latitude / 10) ** 2))
        profile -= np.average(profile, weights=area)
        export = spread(atlantic & (latitude < 40)) - spread(pacific)
        vs.evaporation = model["evaporation"] / YEAR * profile + model["atlantic_export"] * export
        south, north = model["meltwater_latitudes"]
        melting = atlantic & (latitude > south) & (latitude < north)
        if not area[melting].any():
            raise InputError(f"no Atlantic cell lies between {south:g} and {north:g}°N")
        vs.melt_pattern = spread(~melting) - spread(melting)

        westerlies = np.exp(-(((np.abs(latitude) - 48) / 14) ** 2))
        trades = np.exp(-(((np.abs(latitude) - 16) / 10) ** 2))
        vs.surface_taux = model["wind_stress"] * (westerlies - 0.5 * trades) * vs.maskU[:, :, -1]

        temp = 2 + (vs.t_star[:, :, None] - 2) * np.exp(vs.zt / 500)
        vs.temp = update(vs.temp, at[...], (temp * vs.maskT)[..., None])
        # A salty Atlantic starts the model on the branch with northern sinking.
        salt = SALINITY + (0.5 * atlantic - 0.35 * pacific)[:, :, None]
        vs.salt = update(vs.salt, at[...], (salt * vs.maskT)[..., None])

    @veros_routine
    def set_forcing(self, state: VerosState) -> None:
        vs = state.variables
        wet = vs.maskT[:, :, -1]
        departure = vs.t_star + vs.temp_noise - vs.temp[:, :, -1, vs.tau]
        vs.forc_temp_surface = wet * self.piston * departure
        evaporation = vs.evaporation + vs.meltwater * vs.melt_pattern + vs.salt_noise
        vs.forc_salt_surface = wet * SALINITY * evaporation

    @veros_routine
    def set_diagnostics(self, state: VerosState) -> None:
        pass

    @veros_routine
    def after_timestep(self, state: VerosState) -> None:
        pass

    def atlantic(self, state: VerosState) -> np.ndarray:
        """Which cells (x, y; with the halo) lie between the two continents."""
        column, latitude = self._cells(state)
        return (column >= 1) & (column <= self.model["atlantic_cells"]) & (latitude > CAPE_AGULHAS)

    def _cells(self, state: VerosState) -> tuple[np.ndarray, np.ndarray]:
        """Column number and latitude of every cell, the cyclic halo included."""
        columns = (np.arange(state.settings.nx + 4) - 2) % state.settings.nx
        column, latitude = np.meshgrid(columns, np.asarray(state.variables.yt), indexing="ij")
        return column, latitude
