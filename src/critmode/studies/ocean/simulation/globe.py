"""A Veros setup of the world ocean on 4° cells, with the bathymetry and climatology of MITgcm.

It has isoneutral diffusion, eddy transport with a fixed coefficient, and a turbulence closure.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from critmode.studies.ocean.simulation.setups import SURFACE, EvenSetup, sea_area, spread, with_halo

# isort: split
from veros import KernelOutput, veros_kernel, veros_routine
from veros.core.operators import at, update
from veros.core.operators import numpy as npx
from veros.state import VerosState
from veros.variables import Variable

from critmode.errors import InputError
from critmode.studies.ocean.constants import DAY, SALINITY, YEAR
from critmode.studies.ocean.grid import region_mask_at
from critmode.studies.ocean.simulation import climatology

FREEZING, HEAT_CAPACITY = -1.8, 3992.0
# Temperature is restored at 50 m in 60 days, or 39 W/m²/K, however thick the top layer is.
HEAT_PISTON = 50 / (60 * DAY)
# Salinity is restored as if the top layer were this thick (m), as in Lohmann & Ditlevsen (2021).
SALT_DEPTH = 10.0
MONTHLY = ("sst", "sss", "heating", "evaporation", "taux", "tauy")


class GlobalSetup(EvenSetup):
    """``model`` is the config's ``ocean.simulation.globe``, and ``folder`` holds the input files.

    The ``regions`` are those of the reduction. Stock Veros runs this class as it is.
    """

    cell = (climatology.CELL, climatology.CELL)

    def __init__(self, model: Mapping[str, Any], folder: str, regions: Any, **kwargs: Any) -> None:
        self.model, self.folder, self.regions = model, folder, regions
        self.layers = climatology.LAYERS[model["layers"]]
        self.steps_per_year = model["steps_per_year"] or climatology.STEPS[model["layers"]]
        super().__init__(**kwargs)

    @veros_routine
    def set_parameter(self, state: VerosState) -> None:
        self.declare(
            state,
            climatology.NX,
            climatology.NY,
            identifier="global",
            dt_tracer=YEAR / self.steps_per_year,
            dt_mom=self.model["dt_momentum"],
            A_h=1.76e6,
            enable_hor_friction_cos_scaling=True,
            hor_friction_cosPower=1,
            enable_implicit_vert_friction=True,
            enable_neutral_diffusion=True,
            enable_skew_diffusion=True,
            K_gm_0=1000.0,
            K_iso_0=1000.0,
            K_iso_steep=1000.0,
            iso_slopec=1e-3,
            iso_dslope=4e-3,
            enable_tke=True,
            tke_mxl_choice=2,
            alpha_tke=30.0,
            mxl_min=1e-8,
            kappaM_min=2e-4,
            kappaH_min=2e-5,
            enable_kappaH_profile=True,
        )
        state.dimensions["month"] = 12
        state.var_meta.update(
            {name: Variable(name, ("month", *SURFACE), "", "Climatology") for name in MONTHLY},
            salt_input=Variable(
                "salt_input", None, "m^3 g/kg", "All surface flux so far", write_to_restart=True
            ),
        )

    @veros_routine
    def set_topography(self, state: VerosState) -> None:
        wet = climatology.wet_layers(climatology.depth(self.folder), self.layers)
        state.variables.kbot = with_halo(np.where(wet, len(self.layers) + 1 - wet, 0))

    @veros_routine
    def set_initial_conditions(self, state: VerosState) -> None:
        vs = state.variables
        for name in ("temp", "salt"):
            values = with_halo(climatology.interior(self.folder, name, self.layers))
            start = np.moveaxis(values[::-1], 0, -1) * vs.maskT
            setattr(vs, name, update(getattr(vs, name), at[...], start[..., None]))
        area = sea_area(state)
        fields = {name: with_halo(climatology.surface(self.folder, name)) for name in MONTHLY}
        fields["sst"] = fields["sst"].clip(FREEZING)
        fields["heating"] /= state.settings.rho_0 * HEAT_CAPACITY
        for name in ("heating", "evaporation"):
            fields[name] -= np.average(fields[name].mean(axis=0), weights=area)
        # MITgcm keeps the wind on a cell's western and southern face, Veros on the other two.
        fields["taux"] = np.roll(fields["taux"], -1, axis=1)
        fields["tauy"] = np.roll(fields["tauy"], -1, axis=2)
        vs.update(**fields)
        box = self.model["meltwater_box"]
        melting = region_mask_at(np.asarray(vs.xt), np.asarray(vs.yt), [box]).T
        if not area[melting].any():
            raise InputError(f"no ocean cell lies in the meltwater_box {box}")
        vs.melt_pattern = -spread(state, melting)
        vs.salt_piston = SALT_DEPTH / (self.model["salt_restoring_days"] * DAY)

    @veros_routine
    def set_forcing(self, state: VerosState) -> None:
        state.variables.update(_surface_fluxes(state))

    @veros_routine
    def after_timestep(self, state: VerosState) -> None:
        state.variables.update(_count_salt(state))


@veros_kernel
def _surface_fluxes(state: VerosState) -> Any:
    vs = state.variables
    # A monthly mean belongs to the middle of its month.
    month, later = npx.divmod(12 * vs.time / YEAR - 0.5, 1)
    first, second = month.astype(int) % 12, (month.astype(int) + 1) % 12
    sst, sss, heating, evaporation, taux, tauy = (
        (1 - later) * getattr(vs, name)[first] + later * getattr(vs, name)[second]
        for name in MONTHLY
    )
    wet, temp, salt = vs.maskT[:, :, -1], vs.temp[:, :, -1, vs.tau], vs.salt[:, :, -1, vs.tau]
    heating = heating + HEAT_PISTON * (sst + vs.temp_noise - temp)
    # Ice shields water that would cool below freezing from the air, but not from the meltwater.
    exposed = wet * ((temp > FREEZING) | (heating > 0))
    salting = SALINITY * (evaporation + vs.salt_noise) + vs.salt_piston * (sss - salt)
    stress = npx.hypot(taux + npx.roll(taux, 1, axis=0), tauy + npx.roll(tauy, 1, axis=1)) / 2
    return KernelOutput(
        surface_taux=taux,
        surface_tauy=tauy,
        forc_tke_surface=(stress / state.settings.rho_0) ** 1.5,
        forc_temp_surface=exposed * heating,
        forc_salt_surface=exposed * salting + wet * SALINITY * vs.meltwater * vs.melt_pattern,
    )


@veros_kernel
def _count_salt(state: VerosState) -> Any:
    vs = state.variables
    flux = (vs.forc_salt_surface * vs.area_t)[2:-2, 2:-2].sum()
    return KernelOutput(salt_input=vs.salt_input + state.settings.dt_tracer * flux)
