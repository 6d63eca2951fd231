"""The diffusion maps of one sample, over seeds."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from critmode.studies.paper.shapes import measure_shapes
from critmode.studies.pipeline.agreement import compare_modes
from critmode.studies.pipeline.coordinates import diffusion_coordinates
from critmode.studies.pipeline.observables import fit_observables
from critmode.studies.pipeline.samples import sample_states
from critmode.studies.pipeline.settings import Settings, stack
from critmode.studies.pipeline.variance import compare_variance

SCALINGS = {"standardised": True, "unstandardised": False}


def repeat_maps(
    cases: Sequence[Settings],
    maps: Mapping[str, Settings],
    reference: float | None,
    spectra: Mapping[str, xr.Dataset],
) -> xr.Dataset:
    """The measures (seed, map, scaling, ...) of the ``maps`` of one sample.

    ``cases`` holds the sample's settings for each seed. A map has a ``control`` and an
    ``epsilon``, the ``names`` of its fits' variables, and the ``modes`` of its entry in
    ``spectra`` if it has one. With a ``reference`` slice, variances are compared too.
    ``rate_ratio`` is each coordinate's rate over that of ξ1.
    """
    learnt_at = [settings["control"] for settings in maps.values()]
    controls = sorted({*learnt_at, *([] if reference is None else [reference])})
    draws = []
    for case in cases:
        sample = sample_states(**{**case, "controls": controls})
        measures = [
            [
                _measure(sample, scaled, reference, spectra.get(name), **settings)
                for scaled in SCALINGS.values()
            ]
            for name, settings in maps.items()
        ]
        draws.append(stack([stack(row, scaling=list(SCALINGS)) for row in measures], map=[*maps]))
    result = stack(draws, seed=[case["seed"] for case in cases])
    return result.assign_coords(learnt_at=("map", learnt_at))


def _measure(
    sample: xr.Dataset,
    standardize: bool,
    reference: float | None,
    spectrum: xr.Dataset | None,
    control: float,
    epsilon: float | None,
    names: Sequence[str] | None = None,
    modes: Sequence[int] = (),
) -> xr.Dataset:
    coordinates = diffusion_coordinates(sample, control, epsilon, standardize=standardize)
    observables = fit_observables(sample, coordinates, names, xi_field=False)
    rates = np.log(coordinates["eigenvalue"].values)
    kept = ["spearman", "harmonic_r2", "function_r2", "best_r_squared", "cubic_r_squared"]
    result = observables[kept].assign(
        best_pair=observables.attrs["best_pair"],
        rate_ratio=("component", rates / rates[0]),
    )
    result = result.assign(measure_shapes(observables, coordinates))
    if spectrum is not None:
        agreement = compare_modes(observables, spectrum, modes)
        result = result.assign(agreement[["correlation", "rival", "backward_mode"]])
    result = result.drop_vars("control").drop_attrs()
    if reference is not None:
        variance = compare_variance(sample, coordinates, observables, reference)
        result = result.assign(variance[["variance_ratio"]]).assign_attrs(reference=reference)
    return result
