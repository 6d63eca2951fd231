"""The explanations by name, and how well the data support each."""

from critmode.verdict.model.contest import Contest
from critmode.verdict.model.explanation import RISES, Explanation, Fit, fit
from critmode.verdict.model.terms import (
    COLOUR,
    FIRST_MODE,
    FREQUENCY,
    LEVEL,
    PER_MODE,
    SENSOR,
    SMOOTHING,
    STRENGTH,
)

NO_CHANGE, SLOWING, FASTER = "no change", "slowing", "faster recovery"
NOISE_LEVEL, NOISE_COLOUR = "noise level", "noise colour"
SENSOR_NOISE, SMOOTHER, DRIFTING = "sensor noise", "smoothing", "frequency"
_OF_TERMS = {LEVEL: NOISE_LEVEL, SENSOR: SENSOR_NOISE, COLOUR: NOISE_COLOUR, SMOOTHING: SMOOTHER}
_OF_MODES = {STRENGTH: NOISE_LEVEL, FREQUENCY: DRIFTING}


def name_of(explanation: Explanation, parameter: int) -> str:
    if parameter < FIRST_MODE:
        return _OF_TERMS[parameter]
    rate = FASTER if explanation.states[parameter] == RISES else SLOWING
    return _OF_MODES.get((parameter - FIRST_MODE) % PER_MODE, rate)


def names(explanation: Explanation) -> set[str]:
    return {name_of(explanation, j) for j in explanation.changes} or {NO_CHANGE}


def ranking(found: Contest) -> dict[str, Fit]:
    """The best fit with slowing, and for each other change the best without; the best first."""
    best: dict[str, Fit] = {}
    for tried in sorted(found.tried, key=lambda f: f.merit):
        own = names(tried.explanation)
        # The level may change beside anything, so it counts only where it stands alone.
        for name in {SLOWING} if SLOWING in own else own - {NOISE_LEVEL} or own:
            best[name] = tried
    # The search gave up on fits that could not win.
    for name, tried in best.items():
        if tried is not found.slowing and tried is not found.rival:
            again = fit(found.spectra, tried.explanation, tried.ends)
            best[name] = again if tried.merit < again.merit < found.rival.merit else tried
    return dict(sorted(best.items(), key=lambda item: -item[1].merit))
