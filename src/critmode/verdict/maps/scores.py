"""The cells' scores, with what mimics slowing penalised by how common it is in the field."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import expit, ndtr

from critmode.arrays import Array
from critmode.verdict.whittle.constants import CHANGE_PENALTY, LEVEL_PENALTY, TERM_PENALTY


def standard_scores(gain: Array, lead: Array, level: float) -> Array:
    """The signed root of twice the gain over a steady rate, and over every null fit."""
    # Only the cells that pass for slowing can show what is behind that in this field.
    suspects = discoveries(_root(gain), level)
    # Redder noise and its kind also change the level, so a confounder has paid for two changes.
    odds = log_odds(lead[suspects] - CHANGE_PENALTY - LEVEL_PENALTY)
    # Even where they are rare, confounders guard against a model that fits a cell badly.
    surcharge = min(odds, TERM_PENALTY)
    # A lead as large as the gain means that no null fit beat the steady rate.
    mimicked = (gain > 0) & (lead < gain)
    return _root(np.where(mimicked, np.clip(lead + surcharge, 0, abs(gain)), gain))


def discoveries(score: Array, level: float) -> NDArray[np.bool_]:
    """The cells that Benjamini and Hochberg's procedure picks among those with a score.

    It gets half of ``level``. The other half is left for mimics, whose p-values are approximate.
    """
    p = ndtr(-score)
    ordered = np.sort(p[~np.isnan(p)])
    passing = ordered * len(ordered) <= level / 2 * np.arange(1, len(ordered) + 1)
    return np.asarray(p <= ordered[passing].max(initial=-1.0))


def log_odds(evidence: Array) -> float:
    """Of slowing to its mimics, in a mixture of cells with these log likelihood ratios.

    The likeliest odds once a sure cell of each kind is added, so a few cells leave them near even.
    """

    def excess(odds: float) -> float:
        return float(expit(evidence + odds).sum() + 1 - expit(odds) * (len(evidence) + 2))

    return brentq(excess, -25.0, 25.0)


def _root(gain: Array) -> Array:
    return np.sign(gain) * np.sqrt(2 * abs(gain))
