"""The global setup, on made-up input files in MITgcm's format."""

import numpy as np
import pytest

from critmode.errors import InputError
from critmode.studies.ocean.simulation import climatology

LAYERS = climatology.LAYERS


@pytest.mark.parametrize("count", [15, 40])
def test_each_level_that_veros_places_lies_within_its_layer(count):
    below = LAYERS[count][-1] / 2
    for thickness in LAYERS[count][::-1]:
        assert 0.2 < below / thickness < 0.8
        below = thickness - below


def test_the_stretched_grid_is_the_papers():
    assert (len(LAYERS[40]), LAYERS[40][0], LAYERS[40].sum()) == pytest.approx((40, 10, 5400))


@pytest.mark.parametrize("count", [15, 40])
def test_the_files_are_laid_on_either_grid(folder, count):
    middles = LAYERS[count].cumsum() - LAYERS[count] / 2
    wet = climatology.wet_layers(climatology.depth(folder), LAYERS[count])
    assert (wet[70, 20], wet[82, 20]) == (0, (middles < 200).sum())
    salt = climatology.interior(folder, "salt", LAYERS[count])[:, 40, 20]
    assert salt == pytest.approx(34 + middles.clip(25, 4855) / 5000)
    # The files count the heat that leaves the ocean.
    assert climatology.surface(folder, "heating")[0, 40, -1] == -78


def test_a_file_of_another_size_is_refused(tmp_path):
    (tmp_path / "bathymetry.bin").write_bytes(bytes(100))
    with pytest.raises(InputError, match=r"bathymetry\.bin is missing, or does not hold"):
        climatology.depth(tmp_path)


def test_our_step_is_that_of_stock_veros_and_accounts_for_salt(folder, settings):
    pytest.importorskip("veros", reason="needs Veros: ./run --env ocean pytest tests/studies/ocean")
    from critmode.studies.ocean.simulation.globe import GlobalSetup
    from critmode.studies.ocean.simulation.stepper import carried_state, pure_step

    # isort: split
    import jax

    setup = GlobalSetup(settings["simulation"]["globe"], folder, settings["files"]["regions"])
    setup.setup()
    vs, inner = setup.state.variables, np.s_[2:-2, 2:-2]
    assert float(vs.salt_piston) == pytest.approx(10 / (360 * 86400))
    with vs.unlock():
        vs.meltwater = 0.3
    step, state = jax.jit(pure_step(setup)), carried_state(setup.state)
    start = state["salt"]
    for _ in range(3):
        state = step(state, {"time": vs.time})
        setup.step(setup.state)
    for name, expected in carried_state(setup.state).items():
        assert abs(np.asarray(state[name]) - expected).max() <= 1e-6 * abs(expected).max(), name

    volume = np.asarray(vs.area_t[..., None] * vs.dzt * vs.maskT)[inner]
    gained = ((np.asarray(state["salt"]) - start)[inner] * volume).sum()
    assert gained == pytest.approx(float(state["salt_input"]), rel=1e-6)
    melt = np.asarray(vs.melt_pattern * vs.area_t * vs.maskT[:, :, -1])[inner]
    assert melt.sum() == pytest.approx(-1e6)
