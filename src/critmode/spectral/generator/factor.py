"""The sparse LU factors of a rate matrix."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from critmode.arrays import Index

# Below this share of the fastest jump rate, a rate has few digits left after rounding.
RESOLUTION = 1e-10


def factor(rates: sparse.csc_array, shift: complex = 0.0, held: Index | None = None) -> Any:
    """The factors of shift − Q, with the rows and columns of ``held`` cells the identity's."""
    rows, columns = rates.indices, np.repeat(np.arange(rates.shape[0]), np.diff(rates.indptr))
    entries = shift * (rows == columns) - rates.data
    if held is not None:
        fixed = np.zeros(rates.shape[0], dtype=bool)
        fixed[held] = True
        entries = np.where(fixed[rows] | fixed[columns], rows == columns, entries)
    # Pivoting would mix large entries into small ones. Narrow panels suit a grid's supernodes.
    return splu(
        sparse.csc_array((entries, rows, rates.indptr), shape=rates.shape),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        relax=2,
        panel_size=4,
        options={"SymmetricMode": True},
    )
