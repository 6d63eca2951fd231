"""The paper's statements on the edge state, or on the mean collapse path in its place."""

from collections.abc import Iterator, Sequence
from typing import Any

import xarray as xr

from critmode.studies.claim import Claim, Statement
from critmode.studies.ocean.true_claims import RESEMBLES

FIELDS = {"deep_temp": "temperature", "deep_salt": "salinity"}
# What counts as a shared direction, and as another pattern.
ALIGNED, UNLIKE = 0.9, 0.5
FIRST, PCA = "the first run", "The first principal component"


def edge_claims(fingerprints: Sequence[xr.Dataset]) -> Iterator[Claim]:
    """From each seed's result of :func:`critmode.studies.ocean.fingerprint.fingerprint`."""
    # The cubic observable's axes differ between the seeds.
    ends = [each.isel(run=[0, -1]).drop_dims("axis").drop_vars("run") for each in fingerprints]
    seeds = xr.concat(ends, "seed", "all")
    name = seeds.attrs["name"]
    if set(northern := ["temp deep NA", "salt deep NA"]) <= set(seeds["variable"].values):
        anomaly, far = (seeds[key].sel(variable=northern) for key in ("boxes", "far_boxes"))
        temp, salt = anomaly.median("seed").values
        yield (
            Statement(
                "ocean-edge-cold-fresh",
                "13",
                f"The {name}'s deep North Atlantic is cold and fresh",
                f"{temp:+.2g} °C and {salt:+.2g} g/kg.",
            )
            .unlike(FIRST, [yes((row < 0).all()) for row in far])
            .equals([yes((row < 0).all()) for row in anomaly], "yes")
        )
    if seeds["cosine"].notnull().all():
        yield (
            Statement(
                "ocean-cubic-direction",
                "12",
                f"The cubic observable changes in the direction of the {name} (|cosine|)",
                "Its mean gradient, in standardised variables.",
            )
            .unlike(f"the same fit in {FIRST}", abs(seeds["far_cosine"]))
            .at_least(abs(seeds["cosine"]), "captures it well", ALIGNED)
        )
        yield (
            Statement(
                "ocean-tail",
                "12",
                f"The points' tail leans towards the {name} (their skewness in its direction)",
            )
            .unlike("away from it", -seeds["skewness"])
            .at_least(seeds["skewness"], "towards it", 0)
        )

    def likeness(method: str, field: str, key: str = "correlation") -> Any:
        """That of the first and of the last run, each by seed."""
        return abs(seeds[key].sel(field=field, kernel=method).transpose("run", "seed")).values

    for method, figure in (("diffusion_map", "13"), ("local_kernel", "14")):
        for field, quantity in FIELDS.items():
            first, last = likeness(method, field)
            yield (
                Statement(
                    f"ocean-{method}-{field}".replace("_", "-"),
                    figure,
                    f"Near the collapse, ξ1 of the {method.replace('_', ' ')} resembles the "
                    f"{name} in deep {quantity} (|pattern correlation|)",
                )
                .unlike(FIRST, first)
                .varied(PCA, likeness(method, field, "pca_correlation")[-1])
                .at_least(last, "closely", RESEMBLES)
            )
    first, last = likeness("diffusion_map", "deep_salt")
    yield (
        Statement(
            "ocean-mode-emerges",
            "13",
            f"In {FIRST}, ξ1 is another mode (|pattern correlation| with the {name} in deep "
            "salinity)",
        )
        .unlike("the last run", last)
        .varied(PCA, likeness("diffusion_map", "deep_salt", "pca_correlation")[0])
        .at_most(first, "another mode", UNLIKE)
    )


def yes(holds: Any) -> str:
    return "yes" if holds else "no"
