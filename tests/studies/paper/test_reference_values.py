"""The stages of the figures, against values computed apart from this package.

The references come from one seed each, so the tolerances allow for sampling error.
"""

import numpy as np
import pytest
import xarray as xr

from critmode import InputError
from critmode.studies.paper.claims.modes import line_claims
from critmode.studies.paper.shapes import measure_shapes
from critmode.studies.pipeline.coordinates import diffusion_coordinates
from critmode.studies.pipeline.observables import fit_observables, named_observables
from critmode.studies.pipeline.predictions import predict_tipping
from critmode.studies.pipeline.ramps import ramp_ensemble, simulate_ramp
from critmode.studies.pipeline.samples import sample_states
from critmode.studies.pipeline.skeleton import branch
from critmode.studies.pipeline.spectra import spectrum_sweep
from critmode.studies.pipeline.variance import compare_variance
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
    # Dating a window at its end moves each of its points, and so the line, by half its length.
    delay = found["predicted"].sel(estimator="window") - found["predicted"].sel(estimator="centred")
    assert delay[0].values == pytest.approx(20, abs=5)


def test_the_two_slow_modes_trade_places():
    sweep = spectrum_sweep("DoubleWell2D", 0.3, [0.5, 1.0, 1.8], n_modes=5, n_points=(70, 110))
    assert sweep["lateral_mode"].values.tolist() == [2, 4, -1]
    assert sweep["critical_mode"].values.tolist() == [4, 2, -1]


def test_the_critical_direction_passes_smoothly_through_an_avoided_crossing():
    sweep = spectrum_sweep("DoubleWell2D", 0.3, [0.5, 0.6, 0.675], n_modes=6, n_points=(60, 90))
    third, fourth = sweep["critical_share"].sel(mode=[3, 4]).values.T
    assert third[0] < 0.1 and min(third[1], fourth[1]) > 1 / 3 and third[2] > fourth[2]
    assert third + fourth == pytest.approx(1, abs=0.1)


def test_the_claims_on_figure_1_hold_and_fail_for_swapped_modes():
    spectrum = spectrum_sweep("DoubleWell1D", 0.25, [0.18, 0.3, 0.6], 4, 600, keep_functions=True)
    assert spectrum["escape_time"].isnull().values.tolist() == [False, False, True]
    rows = list(line_claims(spectrum))
    assert {(row.status, len(row.values)) for row in rows} == {("reproduced", 2)}
    swapped = spectrum.isel(mode=[0, 3, 1, 2])
    assert "reproduced" not in {
        row.status for row in line_claims(swapped) if row.id != "phi2-deep-well"
    }


def test_a_gaussian_cloud_has_the_shapes_of_its_long_axis():
    points = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], 4000)
    sample = xr.Dataset(
        {
            "state": (("control", "sample", "variable"), points[None]),
            "base": (("control", "variable"), [[0.0, 0.0]]),
            "edge": (("control", "variable"), [[-2.0, -1.0]]),
        },
        {"control": [0.0], "variable": ["x", "y"]},
    )
    coordinates = diffusion_coordinates(sample, 0.0, epsilon=0.3)
    shapes = measure_shapes(fit_observables(sample, coordinates), coordinates)
    assert shapes["angle"].values == pytest.approx(45 - np.degrees(np.arctan(0.5)), abs=3)
    assert shapes["rise"].values == pytest.approx(1)
    assert shapes["sideways"].sel(fit="linear") == pytest.approx(1, abs=0.15)
    assert shapes["monotony"][0] > 0.99 > 0.3 > shapes["monotony"][1]


def test_more_ensembles_follow_until_there_are_enough_points():
    small = {**WELL, "members": 4, "duration": 9}
    one, three = (sample_states("DoubleWell2D", 0.09, [0.5], n, seed=0, **small) for n in (40, 100))
    assert (three["state"][:, :40] == one["state"]).all()
    assert len(np.unique(three["state"][0], axis=0)) == 100


def test_too_few_untipped_points_are_refused():
    small = {**WELL, "members": 8}
    with pytest.raises(InputError, match=r"of 80 members tipped\. Raise `members`"):
        sample_states("DoubleWell2D", 0.09, [1.5], 9000, seed=0, threshold=0.2, **small)
