"""The predicted tipping times of one ramp, over seeds."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from critmode.simulation.ensemble import CachedEnsemble
from critmode.studies.pipeline.coordinates import diffusion_coordinates
from critmode.studies.pipeline.observables import fit_observables
from critmode.studies.pipeline.predictions import predict_tipping
from critmode.studies.pipeline.ramps import UNMOVED, ramp_ensemble, ramp_indicators, simulate_ramp
from critmode.studies.pipeline.samples import sample_states
from critmode.studies.pipeline.settings import Settings, stack

LOUDER = 5
_LOUD_MEMBERS = 256
# The paper does not give the ramp of Figure 9. These segments are the first half of the data of
# ramps that begin a quarter and half of the way along ours.
LATER_STARTS = {"from a quarter": (0.25, 0.625), "from half": (0.5, 0.75)}


def repeat_ramp(
    cases: Sequence[Settings],
    branch: xr.Dataset,
    names: Sequence[str],
    tipped_share: float,
    window: float,
    segments: Mapping[str, Sequence[float]],
    fits: Settings | None = None,
) -> xr.Dataset:
    """The lines of :func:`predict_tipping` for the ramp's settings at each seed, its ``cases``.

    ``fits`` holds the ``cases`` of the sample that the fits are learnt on, and the ``control``,
    ``epsilon`` and ``names`` of its map. ``curvature`` is the leading coefficient of a parabola
    through the reconstructed control, in units of its mean and of the fold's time. Two results
    serve as controls: the unmoved cubic, and ``loud_cutoff`` under ``LOUDER`` times the noise.
    """
    names = [*names, f"{UNMOVED}cubic"] if "cubic" in names else names
    draws = []
    for draw, case in enumerate(cases):
        ensemble = ramp_ensemble(**case, kind=CachedEnsemble)
        ramp = simulate_ramp(ensemble, tipped_share)
        learnt = _learn(draw, **fits) if fits else None
        indicators = ramp_indicators(ensemble, ramp, names, window, learnt)
        tipping = predict_tipping(ramp, indicators, branch, {**segments, **LATER_STARTS})
        mu = tipping["mu"].dropna("time")
        scaled = (mu / mu.mean("time")).values.T
        curvature = np.polyfit(mu["time"] / tipping["fold_time"], scaled, 2)[0]
        sigma = LOUDER * ensemble.model.noise(ensemble.origin)
        loud = ramp_ensemble(**{**case, "sigma": sigma, "members": _LOUD_MEMBERS})
        draws.append(
            tipping[["slope", "predicted", "cutoff", "fold_time"]].assign(
                curvature=("observable", curvature),
                loud_cutoff=np.quantile(loud.escape_times(), tipped_share, method="lower"),
            )
        )
    return stack(draws, seed=[case["seed"] for case in cases])


def _learn(
    draw: int,
    cases: Sequence[Settings],
    control: float,
    epsilon: float | None,
    names: Sequence[str] | None,
) -> xr.Dataset:
    sample = sample_states(**{**cases[draw], "controls": [control]})
    coordinates = diffusion_coordinates(sample, control, epsilon)
    return fit_observables(sample, coordinates, names, xi_field=False)
