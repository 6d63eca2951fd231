"""Claims on the edge state, or on the mean collapse path in its place."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import xarray as xr

from critmode.studies.claims.claim import Claim, judge

FIELDS = {"deep_temp": "temperature", "deep_salt": "salinity"}


def edge_claims(fingerprints: Sequence[xr.Dataset]) -> Iterator[Claim]:
    """From each seed's result of :func:`critmode.studies.ocean.fingerprint.fingerprint`."""
    # The cubic observable's axes differ between the seeds.
    ends = [each.isel(run=[0, -1]).drop_dims("axis").drop_vars("run") for each in fingerprints]
    seeds = xr.concat(ends, "seed", "all")
    claim = partial(judge, target=seeds.attrs["name"])
    if set(northern := ["temp deep NA", "salt deep NA"]) <= set(seeds["variable"].values):
        anomaly, far = (seeds[key].sel(variable=northern) for key in ("boxes", "far_boxes"))
        temp, salt = anomaly.median("seed").values
        ours, control = ([yes((row < 0).all()) for row in rows] for rows in (anomaly, far))
        yield claim("ocean-edge-cold-fresh", ours, control, temp=temp, salt=salt)
    if seeds["cosine"].notnull().all():
        yield claim("ocean-cubic-direction", abs(seeds["cosine"]), abs(seeds["far_cosine"]))
        yield claim("ocean-tail", seeds["skewness"], control=-seeds["skewness"])

    def likeness(method: str, field: str, key: str = "correlation") -> Any:
        """That of the first and of the last run, each by seed."""
        return abs(seeds[key].sel(field=field, kernel=method).transpose("run", "seed")).values

    for method, figure in (("diffusion_map", 13), ("local_kernel", 14)):
        for field, quantity in FIELDS.items():
            first, last = likeness(method, field)
            yield claim(
                "ocean-{case}",
                last,
                control=first,
                variant=likeness(method, field, "pca_correlation")[-1],
                case=f"{method}-{field}".replace("_", "-"),
                figure=figure,
                method=method.replace("_", " "),
                quantity=quantity,
            )
    first, last = likeness("diffusion_map", "deep_salt")
    principal = likeness("diffusion_map", "deep_salt", "pca_correlation")[0]
    yield claim("ocean-mode-emerges", first, control=last, variant=principal)


def yes(holds: Any) -> str:
    return "yes" if holds else "no"
