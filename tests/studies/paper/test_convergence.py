import numpy as np

from critmode import fokker_planck
from critmode.models import DoubleWell2D
from critmode.studies.paper.convergence import measure_convergence, stationary_sample
from critmode.studies.paper.plots.convergence import convergence_figure


def test_the_sample_has_the_stationary_moments():
    model = DoubleWell2D(0.2, 0.9)
    density = fokker_planck(model, 1, 80)["forward"][0]
    exact = [
        float((density * density[name] ** k).sum() / density.sum()) for k in (1, 2) for name in "xy"
    ]
    sample = stationary_sample(model, 50_000, np.random.default_rng(0))
    np.testing.assert_allclose([*sample.mean(axis=0), *(sample**2).mean(axis=0)], exact, atol=0.02)


def test_coordinates_and_rates_approach_the_fokker_planck_modes():
    result = measure_convergence(0.2, 0.9, [500, 40_000], draws=2, n_points=80, seed=0)
    small, large = result["function_error"].mean("draw").values
    assert (large < small / 2).all()
    assert (large < [0.03, 0.1, 0.4]).all()
    np.testing.assert_allclose(result["rate"][1].mean("draw"), result["eigenvalue"], rtol=0.2)
    assert len(convergence_figure(result).axes) == 7
