"""Variables that take too few distinct values to show a rate of recovery."""

import numpy as np

from critmode.arrays import Array
from critmode.records.names import listing
from critmode.records.objects import Table

FEW_VALUES = 5
# Of a field, only this many cells are looked at.
_MOST_COLUMNS = 200


def coarse_warnings(table: Table, weights: Array | None) -> list[str]:
    """A warning that names such variables. A few among the many cells of a field decide nothing."""
    used = np.arange(table.values.shape[1]) if weights is None else np.flatnonzero(weights > 0)
    seen = used[:: max(1, len(used) // _MOST_COLUMNS)]
    levels = 1 + (np.diff(np.sort(table.values[:, seen], axis=0), axis=0) > 0).sum(axis=0)
    coarse = np.flatnonzero((levels > 1) & (levels <= FEW_VALUES))
    if not len(coarse) or (len(used) > _MOST_COLUMNS and len(coarse) < len(seen) / 2):
        return []
    named = listing((f"{table.name(seen[j])} ({levels[j]})" for j in coarse), 5)
    return [
        f"Very few distinct values occur in {named}. A verdict that rests on such a variable is "
        "weak: runs of one value look like memory. If it is a flag or a code, leave it out."
    ]
