"""All claims of Figures 1-9."""

from collections.abc import Mapping

import xarray as xr

from critmode.studies.claims.claim import Claim
from critmode.studies.paper.claims import coordinates, fits, modes, predictions, sweeps


def paper_claims(results: Mapping[str, xr.Dataset]) -> list[Claim]:
    """From the workflow's results, keyed as ``stage/case``."""

    def of(stage: str, *cases: str) -> list[xr.Dataset]:
        return [results[f"{stage}/{case}"] for case in cases]

    maps = {
        name: result.sel(map=name)
        for result in results.values()
        if "map" in result.dims
        for name in result["map"].values
    }
    branches = of("branches", "well_1d", "well_2d", "five_box")
    ramps = of("repeats/ramps", "well_1d", "well_2d")
    noises = of("spectra", "strong_noise", "weak_noise", "crossing")
    claims = [
        *sweeps.fold_claims(*branches),
        *modes.line_claims(results["spectra/modes_1d"]),
        *modes.plane_claims(*of("spectra", "modes_far", "modes_near")),
        *sweeps.sweep_claims(branches[0]["fold_control"].values[0], *noises),
        *coordinates.agreement_claims(maps),
        *coordinates.harmonic_claims(maps),
        *coordinates.salinity_claims(maps["box_far"], maps["box_near"]),
        *fits.well_claims(maps["well_far"], maps["well_near"]),
        *fits.box_claims(maps["box_far"], maps["box_near"]),
        *predictions.one_variable_claims(*ramps),
        *predictions.observable_claims(ramps[1]),
    ]
    return sorted(claims, key=lambda claim: int(claim.figure))
