"""The stages of the figures, against values computed apart from this package.

The references come from one seed each, so the tolerances allow for sampling error.
"""

import numpy as np
import pytest

from critmode import InputError
from critmode.studies.paper.coordinates import diffusion_coordinates
from critmode.studies.paper.observables import fit_observables, named_observables
from critmode.studies.paper.predictions import predict_tipping
from critmode.studies.paper.ramps import ramp_ensemble, simulate_ramp
from critmode.studies.paper.samples import sample_states
from critmode.studies.paper.skeleton import branch
from critmode.studies.paper.spectra import spectrum_sweep
from critmode.studies.paper.variance import compare_variance
from critmode.warning.ensemble import ensemble_indicators

WELL = {"members": 128, "duration": 100, "dt": 0.005, "burn_in": 10, "sample_interval": 1}


def test_variance_ratios_of_figure_6():
    sample = sample_states("DoubleWell2D", 0.09, [0.25, 1.5], 10_000, seed=0, threshold=0.2, **WELL)
    coordinates = diffusion_coordinates(sample, 1.5, epsilon=0.1)
    observables = fit_observables(sample, coordinates)
    ratios = compare_variance(sample, coordinates, observables, 0.25)["variance_ratio"]
    expected = {"cubic": 2.9, "linear": 2.6, "x": 2.7, "x+y": 2.4, "y": 1.7, "x-y": 1.3}
    found = ratios.sel(control=1.5, observable=list(expected)).values
    assert found == pytest.approx(list(expected.values()), rel=0.15)


@pytest.mark.parametrize(
    ("hosing", "expected"), [(0.25, [-0.13, 0.72, 0.85, 0.87]), (0.315, [-0.77, 0.86, 0.79, 0.79])]
)
def test_five_box_correlations(hosing, expected):
    run = {"duration": 4000, "run_on": 1000, "burn_in": 1000, "dt": 0.2, "sample_interval": 40}
    sample = sample_states("FiveBox", 1e-6, [hosing], 6000, 128, seed=0, threshold=0, **run)
    observables = fit_observables(sample, diffusion_coordinates(sample, hosing, epsilon=0.3))
    assert observables["spearman"][0].values == pytest.approx(expected, abs=0.12)


def test_tipping_times_of_figure_8():
    run = {"duration": 500, "members": 1024, "dt": 0.005, "sample_interval": 0.05, "burn_in": 5}
    ensemble = ramp_ensemble("DoubleWell1D", 0.05, -0.7, 0.7, threshold=0.2, **run)
    ramp = simulate_ramp(ensemble, tipped_share=0.02)
    indicators = ensemble_indicators(ensemble, named_observables(["x"]), 40, ramp["cutoff"].item())
    segments = {"early": (0, 1 / 2), "late": (5 / 6, 1)}
    found = predict_tipping(ramp, indicators, branch("DoubleWell1D", -0.7, 0.7), segments)
    assert found["fold_time"].item() == pytest.approx(500 * (0.7 + np.sqrt(8 / 27)) / 1.4)
    assert found["cutoff"].item() == pytest.approx(436, abs=2)
    assert found["predicted"].sel(estimator="ensemble")[0].values == pytest.approx(
        [387, 438], abs=6
    )


def test_the_two_slow_modes_trade_places():
    sweep = spectrum_sweep("DoubleWell2D", 0.3, [0.4, 1.0, 1.8], n_modes=6, n_points=(90, 140))
    assert sweep["lateral_mode"].values.tolist() == [2, 4, -1]
    assert sweep["critical_mode"].values.tolist()[1:] == [2, -1]


def test_too_few_untipped_points_are_refused():
    with pytest.raises(InputError, match=r"of 128 members tipped\. Raise `members`"):
        sample_states("DoubleWell2D", 0.09, [1.65], 10_000, seed=0, threshold=0.2, **WELL)
