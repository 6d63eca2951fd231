"""The claims of all figures as one table."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import xarray as xr

from critmode.studies.claim import Claim
from critmode.studies.paper.claims import coordinates, predictions, spectra

Row = Mapping[str, Any]
COLUMNS = ("id", "figure", "claim", "paper", "ours", "tolerance", "status", "note")


def paper_claims(results: Mapping[str, xr.Dataset]) -> list[Row]:
    """The rows of Figures 1-9, from the workflow's results keyed as ``stage/case``."""

    def of(stage: str, *cases: str) -> list[xr.Dataset]:
        return [results[f"{stage}/{case}"] for case in cases]

    fold = results["branches/well_1d"]["fold_control"].values[0]
    strong, weak, crossing = of("spectra", "strong_noise", "weak_noise", "crossing")
    maps = of("observables", "shallow_well", "well_far", "well_near", "box_far", "box_near")
    _, well_far, well_near, box_far, box_near = maps
    claims: list[Claim] = [
        *spectra.fold_claims(*of("branches", "well_1d", "well_2d", "five_box")),
        *spectra.mode_claims(*of("spectra", "modes_1d", "modes_far", "modes_near")),
        *spectra.sweep_claims(strong, weak, crossing, fold),
        *coordinates.agreement_claims(*of("agreement", "both_wells", "shallow_well")),
        *coordinates.harmonic_claims(*maps),
        *coordinates.well_claims(
            well_near, results["variance/well_near"], well_far["control"].item()
        ),
        *coordinates.box_claims(box_far, box_near, results["variance/box_near"]),
        *predictions.one_variable_claims(results["tipping/well_1d"]),
        *predictions.observable_claims(results["tipping/well_2d"]),
    ]
    return [asdict(claim) for claim in sorted(claims, key=lambda claim: int(claim.figure))]


def as_markdown(rows: Sequence[Row]) -> str:
    counts = Counter(row["status"] for row in rows)
    tally = ", ".join(f"{count} {status}" for status, count in counts.most_common())
    lines = [COLUMNS, ["---"] * len(COLUMNS), *([_cell(row[c]) for c in COLUMNS] for row in rows)]
    table = "".join(f"| {' | '.join(line)} |\n" for line in lines)
    return f"# The paper's claims beside our results\n\n{len(rows)} claims: {tally}.\n\n{table}"


def as_statuses(rows: Iterable[Row]) -> str:
    """Only ids and statuses, for a comparison that rounding cannot upset."""
    return "".join(f"{row['id']}\t{row['status']}\n" for row in rows)


def _cell(value: object) -> str:
    if value is None:
        return "not finite"
    return (f"{value:.6g}" if isinstance(value, float) else str(value)).replace("|", r"\|")
