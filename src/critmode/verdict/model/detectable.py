"""How far a rate would have to fall for the contest to show it."""

import numpy as np
from scipy.special import ndtri

from critmode.verdict.model.contest import contest
from critmode.verdict.model.explanation import Fit, courses, slot
from critmode.verdict.model.spectra import Spectra
from critmode.verdict.model.terms import RATE, whole_spectrum

POWER = 0.8
LARGEST_FALL = 100.0
MOST_TRIALS, CLOSE = 6, 0.15


def detectable_fall(spectra: Spectra, fit: Fit, mode: int, critical: float) -> float:
    """The factor by which the rate of ``mode`` must fall for a score above ``critical``.

    The contest is run on the expected spectra of the first block's system as it slows steadily.
    Real scores scatter about that one with unit variance (Cowan et al. 2011).
    """
    kinds, ways = np.array(fit.explanation.kinds, np.intp), courses(len(spectra.blur))
    wanted = critical + ndtri(POWER)

    def score(fall: float) -> float:
        values = np.tile(fit.ends[0], (len(spectra.blur), 1))
        values[:, slot(mode, RATE)] -= fall * np.array(ways[0].progress)
        expected = spectra._replace(power=whole_spectrum(spectra, kinds, values))
        return max(contest(expected, ways[:1]).standard_score, 0.0)

    # The score grows about in step with the logarithm of the fall.
    most, fall = np.log(LARGEST_FALL), 1.0
    below, above = (0.0, 0.0), None
    for _ in range(MOST_TRIALS):
        found = score(fall)
        if abs(found - wanted) < CLOSE:
            return float(np.exp(fall * wanted / found))
        if found > wanted:
            above = fall, found
        elif fall == most:
            return np.inf
        else:
            below = fall, found
        if above is None:
            fall = min(fall * np.clip(wanted / (found + 1e-9), 1.3, 2.5), most)
        else:
            fall = np.interp(wanted, (below[1], above[1]), (below[0], above[0]))
    return float(np.exp(fall)) if above else np.inf
