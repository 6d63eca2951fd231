"""The fast loop against stock Veros."""

import copy

import numpy as np
import pytest
import xarray as xr

pytest.importorskip("veros", reason="needs Veros: ./run --env ocean pytest tests/studies/ocean")

from critmode.errors import InputError
from critmode.studies.ocean.constants import YEAR
from critmode.studies.ocean.grid import two_basin_regions
from critmode.studies.ocean.reduction import Reducer, potential_density
from critmode.studies.ocean.simulation.model import Ocean
from critmode.studies.ocean.simulation.stepper import carried_state, pure_step
from critmode.studies.ocean.simulation.survey import circumpolar
from critmode.studies.ocean.veros_files import reduce_files

# isort: split
import jax
from veros import veros_routine

MELTWATER, YEARS, SAMPLES = 0.15, 2, 2


@veros_routine
def set_diagnostics(self, state):
    state.diagnostics["averages"].output_variables = ["temp", "salt", "v", "psi"]
    for name in ("averages", "overturning"):
        state.diagnostics[name].sampling_frequency = state.settings.dt_tracer
        state.diagnostics[name].output_frequency = YEARS * YEAR


@pytest.fixture(scope="module", params=["two_basins", "world"])
def geography(request, folder, settings):
    real = {"folder": folder, "regions": settings["files"]["regions"]}
    return real if request.param == "world" else {}


@pytest.fixture(scope="module")
def ocean(settings, geography):
    if not geography:
        return Ocean(settings["simulation"]["model"], YEARS)
    model = settings["simulation"]["world"] | {"salt_restoring_years": 10}
    return Ocean(model, YEARS, setup="world", **geography)


@pytest.fixture(scope="module")
def noises(ocean, settings):
    return [ocean.noise(settings["simulation"]["runs"]["noise"], [n]) for n in range(SAMPLES)]


@pytest.fixture(scope="module")
def stock(ocean, geography, noises, tmp_path_factory):
    """Stock Veros's forcing and state at every step, and the stem of the files it wrote."""
    stem = tmp_path_factory.mktemp("stock") / "run"
    kind = type(ocean.setup)
    writing = type("Writing", (kind,), {"set_diagnostics": set_diagnostics})
    setup = writing(ocean.model, **geography, override={"identifier": str(stem)})
    setup.setup()
    steps = []
    for temp, salt in zip(*np.concatenate(noises, axis=1), strict=True):
        forcing = {"meltwater": MELTWATER, "temp_noise": temp, "salt_noise": salt}
        with setup.state.variables.unlock():
            setup.state.variables.update(**forcing)
        for _ in range(ocean.model["steps_per_year"]):
            setup.step(setup.state)
            steps.append((forcing, carried_state(setup.state)))
    return steps, stem


@pytest.fixture(scope="module")
def samples(ocean, noises):
    state, samples = ocean.initial_state, []
    for noise in noises:
        state, means = ocean.advance(state, MELTWATER, noise)
        samples.append(means)
    return state, samples


def error(ours, theirs):
    if np.ndim(ours) > 1:
        # Nothing reads the halo of a tendency.
        ours, theirs = ours[2:-2, 2:-2], theirs[2:-2, 2:-2]
    return np.nanmax(np.abs(ours - theirs)) / np.nanmax(np.abs(theirs))


def test_every_step_matches_stock_veros(ocean, stock):
    step, state, worst = jax.jit(pure_step(ocean.setup)), ocean.initial_state, 0
    for number, (forcing, expected) in enumerate(stock[0]):
        state = step(state, forcing)
        errors = {name: error(np.asarray(state[name]), expected[name]) for name in expected}
        # Stock Veros solves for the streamfunction iteratively, and sums in another order.
        assert max(errors.values()) < 1e-9, f"step {number}: {errors}"
        worst = max(worst, *errors.values())
    print(f"largest relative difference in {len(stock[0])} steps: {worst:.1e}")


def test_every_step_of_the_numba_loop_matches_stock_veros(ocean, stock):
    loop, state = copy.copy(ocean.loop), ocean.initial_state
    loop.steps = 1
    for number, (forcing, expected) in enumerate(stock[0]):
        state, _ = loop(state, MELTWATER, [forcing["temp_noise"]], [forcing["salt_noise"]])
        errors = {name: error(state[name], expected[name]) for name in expected}
        assert max(errors.values()) < 1e-9, f"step {number}: {errors}"


def test_the_loop_ends_where_stock_veros_does(stock, samples):
    for name, expected in stock[0][-1][1].items():
        assert error(samples[0][name], expected) < 1e-9, name


def test_our_means_reduce_as_the_files_that_veros_writes(
    ocean, geography, stock, samples, tmp_path
):
    ours, theirs = tmp_path / "ours.nc", [f"{stock[1]}.{k}.nc" for k in ("averages", "overturning")]
    ocean.as_veros_output(samples[1]).to_netcdf(ours)
    reducer = Reducer(geography.get("regions") or two_basin_regions(ocean.model), 100, 1000)
    reduced = reduce_files([theirs[0]], [theirs[1]], reducer)
    xr.testing.assert_allclose(reduce_files([ours], [ours], reducer), reduced, rtol=1e-6)
    amoc = reduced["boxes"].sel(variable="amoc").values
    assert amoc == pytest.approx([ocean.amoc(means) for means in samples[1]], rel=1e-6)
    assert reduced.sizes["variable"] == (83 if geography else 73)


def test_the_circumpolar_current_is_what_flows_through_the_passage(ocean, samples):
    grid, state = ocean.grid, samples[0]
    flow = state["u"] * grid["maskU"] * grid["dyt"][:, None] * grid["dzt"] / 1e6
    south = grid["yt"] < -30
    passage = grid["maskU"][2:-2, south, -1].sum(axis=1).argmin() + 2
    first_land = 2 + grid["maskU"][passage, 2:, -1].argmin()
    expected = flow[passage, :first_land].sum()
    assert abs(expected) > 1
    assert circumpolar(ocean, state) == pytest.approx(expected, rel=1e-6)


def test_meltwater_and_noise_conserve_salt(ocean, noises):
    start = ocean.start()
    end, _ = ocean.advance(start, MELTWATER, noises[0])
    before, after = ((state["salt"][2:-2, 2:-2] * ocean.volume).sum() for state in (start, end))
    # Uncompensated, the meltwater would change the total by 1e-5.
    assert after == pytest.approx(before, rel=1e-10)


def test_the_meltwater_pattern_carries_one_sverdrup(ocean):
    vs = ocean.setup.state.variables
    flux = np.asarray(vs.melt_pattern * vs.area_t * vs.maskT[:, :, -1])[2:-2, 2:-2]
    assert flux[flux < 0].sum() == pytest.approx(-1e6)


def test_density_is_that_of_veros(ocean):
    from veros.core.density import get_potential_rho

    temp, salt = np.meshgrid(np.linspace(-2, 30, 5), np.linspace(30, 38, 5))
    expected = np.asarray(get_potential_rho(ocean.setup.state, salt, temp))
    assert potential_density(temp, salt) == pytest.approx(expected)


def test_layers_that_would_cross_veros_levels_are_refused(settings):
    model = settings["simulation"]["model"] | {"layers": [50, 100, 400, 2000]}
    with pytest.raises(InputError, match="change more gently"):
        Ocean(model, YEARS)
