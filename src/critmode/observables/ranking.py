"""Which variables a mode is made of."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from critmode.observables.checks import paired


def spearman_ranking(
    points: ArrayLike, mode: ArrayLike
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Rank the columns of ``points`` by their Spearman correlation with ``mode``.

    Returns the column indices, strongest first, and each column's correlation in the
    original order. A constant column has correlation 0.

    >>> spearman_ranking([[0, 9], [2, 4], [1, 1]], [1, 2, 3])
    (array([1, 0]), array([ 0.5, -1. ]))
    """
    points, mode = paired(points, mode)
    # scipy.stats would take longer to import than most records take to analyse.
    centred = pd.DataFrame(np.column_stack([points, mode])).rank().to_numpy() - (len(mode) + 1) / 2
    ranks, mode_ranks = centred[:, :-1], centred[:, -1]
    norm = np.sqrt((ranks**2).sum(axis=0) * (mode_ranks**2).sum())
    correlation = np.divide(mode_ranks @ ranks, norm, out=np.zeros_like(norm), where=norm > 0)
    return np.argsort(-np.abs(correlation), kind="stable"), correlation
