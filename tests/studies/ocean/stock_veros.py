"""Makes stock Veros write its own averages and overturning files on the paper's global grid.

Usage: python stock_veros.py IDENTIFIER STEPS NOISE. It is a program of its own because Veros fixes
its back end, here NumPy, once for each process.
"""

import sys

import numpy as np
from veros import VerosSetup, runtime_settings, veros_routine

runtime_settings.update(backend="numpy", force_overwrite=True, hdf5_gzip_compression=False)

# [west, east, south, north] of each continent
LAND = [
    [0, 360, -90, -72],
    [280, 296, -52, 12],
    [240, 280, 12, 90],
    [12, 40, -32, 36],
    [12, 120, 28, 90],
    [116, 148, -36, -16],
]


class Globe(VerosSetup):
    """90 × 40 × 40 cells, with block continents and a ridge."""

    @veros_routine
    def set_parameter(self, state):
        state.settings.update(
            identifier=sys.argv[1],
            nx=90,
            ny=40,
            nz=40,
            x_origin=4.0,
            y_origin=-76.0,
            coord_degree=True,
            enable_cyclic_x=True,
            dt_mom=1800.0,
            dt_tracer=86400.0,
            runlen=int(sys.argv[2]) * 86400.0,
            eq_of_state_type=3,
            enable_conserve_energy=False,
            enable_hor_friction=True,
            A_h=5e5,
            restart_output_filename=None,
        )
        self.random = np.random.default_rng(list(sys.argv[1].encode()))

    @veros_routine
    def set_grid(self, state):
        vs = state.variables
        vs.dxt, vs.dyt = np.full(94, 4.0), np.full(44, 4.0)
        vs.dzt = np.linspace(230, 20, 40)

    @veros_routine
    def set_coriolis(self, state):
        vs = state.variables
        vs.coriolis_t = np.tile(2 * state.settings.omega * np.sin(np.radians(vs.yt)), (94, 1))

    @veros_routine
    def set_topography(self, state):
        x, y = np.meshgrid(state.variables.xt % 360, state.variables.yt, indexing="ij")
        bottom = np.where(abs(x - 330) < 8, 12, 1)
        for west, east, south, north in LAND:
            bottom[(x > west) & (x < east) & (y > south) & (y < north)] = 0
        state.variables.kbot = bottom

    @veros_routine
    def set_initial_conditions(self, state):
        vs = state.variables
        warmth = 25 * np.cos(np.radians(vs.yt))[:, None] ** 2 * np.exp(vs.zt / 900)
        vs.temp = np.repeat(((2 + warmth) * vs.maskT)[..., None], 3, axis=-1)
        vs.salt = np.repeat(((34.5 + warmth / 25) * vs.maskT)[..., None], 3, axis=-1)

    @veros_routine
    def set_forcing(self, state):
        vs = state.variables
        noise = float(sys.argv[3]) * self.random.normal(size=(2, 94, 44)) * vs.maskT[:, :, -1]
        vs.forc_temp_surface, vs.forc_salt_surface = 1e-5 * noise[0], 1e-6 * noise[1]

    @veros_routine
    def set_diagnostics(self, state):
        state.diagnostics["averages"].output_variables = ["temp", "salt", "prho", "v", "psi"]
        for name in ("averages", "overturning"):
            state.diagnostics[name].sampling_frequency = state.settings.dt_tracer
            state.diagnostics[name].output_frequency = state.settings.dt_tracer

    @veros_routine
    def after_timestep(self, state):
        pass


if __name__ == "__main__":
    globe = Globe()
    globe.setup()
    globe.run(show_progress_bar=False)
    vs, inner = globe.state.variables, np.s_[2:-2, 2:-2]
    volume = vs.area_t[inner][..., None] * vs.dzt * vs.maskT[inner]
    np.savez(f"{sys.argv[1]}.grid.npz", volume=volume.T, dzt=vs.dzt)
