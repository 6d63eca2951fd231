"""The search for the best explanation in which a rate falls, and the best in which none does."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from critmode.arrays import Array
from critmode.verdict.model.explanation import (
    APPEARS,
    CHANGE_PRICE,
    CHANGES,
    FALLS,
    FIXED,
    RISES,
    STEADY,
    VANISHES,
    Course,
    Explanation,
    Fit,
    fit,
    slot,
)
from critmode.verdict.model.guesses import Guess, merged, new_modes, without_mode
from critmode.verdict.model.spectra import BLUR, Spectra
from critmode.verdict.model.terms import (
    COLOUR,
    FILTERS,
    FIRST_MODE,
    FREQUENCY,
    LEVEL,
    OSCILLATORY,
    RATE,
    REAL,
    SENSOR,
    SMOOTHING,
    STRENGTH,
)

MOST_MODES, SEEDS = 4, 3
# A move must gain this much, so that the search ends.
PROGRESS = 0.05


@dataclass(frozen=True, eq=False)
class Contest:
    """The best fit with slowing (None if there is no mode), the best without, and all tried."""

    spectra: Spectra
    slowing: Fit | None
    rival: Fit
    tried: tuple[Fit, ...]
    standard_score: float


def corrected(score: Array | float, share: Array | float) -> Array:
    """A standard score after Šidák's correction, for a test with this ``share`` of the level."""
    return np.minimum(score, ndtri_exp(log_ndtr(score) / share))


def _score(spectra: Spectra, slowing: Fit | None, rival: Fit, tried: Iterable[Fit]) -> float:
    """The signed root of twice the gain in merit: negative where the rate rather rises."""
    if slowing is None or (mode := slowing.explanation.slowing) is None:
        return 0.0
    gain = slowing.merit - rival.merit
    if gain < PROGRESS:
        faster = slowing.explanation.setting(slot(mode, RATE), RISES)
        rising = [f.merit + CHANGE_PRICE for f in tried if f.explanation == faster]
        steady = [f.merit for f in tried if not {RISES, FALLS} & {*f.explanation.states}]
        gain = -max(0.0, max(rising, default=-np.inf) - max(steady))
    if slowing.explanation.kinds[mode] != REAL:
        # The likelihood takes the blocks for independent. But a line's power is correlated from
        # one to the next, which raises the variance of its trend.
        rate = np.exp(slowing.ends[0, slot(mode, RATE)])
        gain /= 1 + 2 * np.exp(-2 * rate * BLUR / spectra.blur.mean())
    return float(corrected(np.sign(gain) * np.sqrt(2 * abs(gain)), slowing.shares(spectra)[mode]))


def contest(spectra: Spectra, courses: list[Course]) -> Contest:
    search = _Search(spectra, courses)
    # The shape of the spectrum is found first, at any level.
    white = Explanation((), (FIXED,) * FIRST_MODE, courses[0]).setting(SENSOR, STEADY)
    ends = np.eye(FIRST_MODE)[[SENSOR, SENSOR]]
    steady = search.climb(search.fit((white.setting(LEVEL, APPEARS), ends)), changes=False)
    rival = search.climb(steady)
    # A mode may earn its price only once it is allowed to slow.
    simplest = [f for f in search.fits.values() if f.explanation.changes in ((), (LEVEL,))]
    others = {
        f.explanation.kinds: f
        for f in sorted(simplest, key=lambda f: f.merit)
        if f.explanation.kinds
    }
    seeds = [rival, *sorted(others.values(), key=lambda f: -f.merit)[:SEEDS]]
    slowing = search.best([guess for seed in seeds for guess in _slowed(seed)])
    # Each side gets what the other has found, so that neither wins by a luckier search.
    for _ in range(3):
        if slowing is None:
            break
        slowing = search.climb(slowing)
        other = search.climb(search.best(list(_unslowed(slowing))) or rival)
        if other.merit < rival.merit + PROGRESS:
            break
        rival = other
        slowing = search.best(list(_slowed(rival)), slowing)
    if slowing is not None and slowing.merit > rival.merit and (REAL,) in others:
        # Further modes can stand in for a change in the noise, which the search then never finds.
        plain = search.climb(others[REAL,])
        if plain.merit > rival.merit + PROGRESS:
            rival = plain
            slowing = search.climb(search.best(list(_slowed(rival)), slowing) or slowing)
    if slowing is not None and slowing.merit > rival.merit:
        rival = search.best(list(_one_source(slowing)), rival) or rival
    tried = tuple(search.fits.values())
    # Of the fits that beat the rival, the best keeps most after paying for its mode.
    ahead = [
        f for f in tried if f.explanation.slowing is not None and f.merit > rival.merit - PROGRESS
    ]
    slowing = max(ahead, key=lambda f: _score(spectra, f, rival, tried), default=slowing)
    return Contest(spectra, slowing, rival, tried, _score(spectra, slowing, rival, tried))


class _Search:
    def __init__(self, spectra: Spectra, courses: list[Course]) -> None:
        self.spectra, self.courses = spectra, courses
        self.fits: dict[Explanation, Fit] = {}
        self.left: dict[tuple[Explanation, bool], float] = {}

    def fit(self, guess: Guess, needed: float = -np.inf) -> Fit:
        explanation, ends = guess
        if not explanation.changes:
            explanation = replace(explanation, course=self.courses[0])
        found, known = fit(self.spectra, explanation, ends, needed), self.fits.get(explanation)
        if known is None or found.merit > known.merit:
            self.fits[explanation] = found
        return self.fits[explanation]

    def best(self, guesses: list[Guess], best: Fit | None = None) -> Fit | None:
        for guess in guesses:
            needed = best.merit if best else -np.inf
            # Even a perfect fit has a likelihood of no more than 0.
            if -guess[0].price > needed and (found := self.fit(guess, needed)).merit > needed:
                best = found
        return best

    def climb(self, start: Fit, changes: bool = True) -> Fit:
        """Take the best single move for as long as one pays."""
        while self.left.get((start.explanation, changes), -np.inf) < start.merit - PROGRESS:
            self.left[start.explanation, changes] = start.merit
            guesses = [*_terms(start, self.spectra, changes)]
            if changes:
                guesses += [*_mode_changes(start), *self._other_courses(start)]
                guesses += merged(start) if start.explanation.slowing is None else ()
            if len(start.explanation.kinds) < MOST_MODES:
                guesses += new_modes(self.spectra, start, changes)
            if len(start.explanation.kinds) > 1:
                modes = set(range(len(start.explanation.kinds))) - {start.explanation.slowing}
                guesses += [without_mode(start, mode) for mode in sorted(modes)]
            start = self.best(guesses, start) or start
        return start

    def _other_courses(self, start: Fit) -> Iterator[Guess]:
        for course in self.courses if start.explanation.changes else ():
            if course != start.explanation.course:
                yield replace(start.explanation, course=course), start.ends


def _terms(start: Fit, spectra: Spectra, changes: bool) -> Iterator[Guess]:
    """Each other state of the sensor's noise, the forcing's colour and the smoothing."""
    explanation = start.explanation
    if changes:
        yield (
            explanation.setting(LEVEL, FIXED if explanation.states[LEVEL] else APPEARS),
            start.ends,
        )
    if explanation.states[COLOUR] in (STEADY, CHANGES):
        yield (
            explanation.setting(FILTERS, FIXED if explanation.states[FILTERS] else STEADY),
            start.ends,
        )
    for term in (SENSOR, COLOUR, SMOOTHING) if explanation.kinds else ():
        one_sided = VANISHES if term == SENSOR else APPEARS
        for state in (FIXED, STEADY, CHANGES, one_sided) if changes else (FIXED, STEADY):
            now = explanation.states[term]
            if state == now or (state == FIXED and explanation.slowing is None and not changes):
                continue
            yield explanation.setting(term, state), start.ends
            if term == SMOOTHING and now == FIXED and state in (STEADY, APPEARS):
                ends = start.ends.copy()
                ends[:, term] = _likeliest_span(spectra, start, state) ** 2 - 1
                if ends[0, term] > 0:
                    yield explanation.setting(term, state), ends


def _likeliest_span(spectra: Spectra, start: Fit, state: int) -> float:
    """The running mean whose zeros best match the troughs of the last block; 1 for none."""
    last = slice(spectra.starts[-2], None)
    misfit = np.log(spectra.power[last] / start.spectrum[last])
    spans = np.arange(2, 13)
    likeness = -np.cos(np.outer(spans, spectra.frequency[last])) @ (misfit * spectra.weight[last])
    best = np.argmax(likeness)
    return spans[best] if likeness[best] > 2 * np.sqrt(spectra.weight[last].sum()) else 1


def _mode_changes(start: Fit) -> Iterator[Guess]:
    explanation = start.explanation
    # Alone, a mode's strength is the level.
    alone = len(explanation.kinds) == 1 and explanation.states[SENSOR] == FIXED
    for mode, kind in enumerate(explanation.kinds):
        options = {RATE: RISES} if mode != explanation.slowing else {}
        options |= {} if alone else {STRENGTH: CHANGES}
        options |= {FREQUENCY: CHANGES} if kind == OSCILLATORY else {}
        for parameter, state in options.items():
            j = slot(mode, parameter)
            yield (
                explanation.setting(j, STEADY if explanation.states[j] > STEADY else state),
                start.ends,
            )
        j = slot(mode, RATE)
        if explanation.slowing not in (None, mode) and explanation.states[j] == STEADY:
            yield explanation.setting(j, FALLS), start.ends


def _slowed(start: Fit) -> Iterator[Guess]:
    """``start`` with one mode slowing, as well as its other changes or in place of one."""
    explanation = start.explanation
    others = [explanation] + [
        explanation.setting(j, FIXED if explanation.states[j] in (APPEARS, VANISHES) else STEADY)
        for j in explanation.changes
    ]
    for mode in range(len(explanation.kinds)):
        for other in others:
            yield other.setting(slot(mode, RATE), FALLS), start.ends


def _unslowed(start: Fit) -> Iterator[Guess]:
    """``start`` with no mode slowing, and with each change that could pass for it."""
    explanation = start.explanation
    states = tuple(STEADY if state == FALLS else state for state in explanation.states)
    steady = replace(explanation, states=states)
    early, late = start.ends.copy(), start.ends.copy()
    falling = np.array(explanation.states) == FALLS
    early[1, falling], late[0, falling] = early[0, falling], late[1, falling]
    early[1, COLOUR] = max(early[1, COLOUR], 0.3)
    for base in {steady: 0, steady.setting(LEVEL, APPEARS): 0}:
        yield base, start.ends
        yield (
            base.setting(COLOUR, APPEARS if states[COLOUR] in (FIXED, APPEARS) else CHANGES),
            early,
        )
        yield (
            base.setting(SENSOR, VANISHES if states[SENSOR] in (FIXED, VANISHES) else CHANGES),
            late,
        )
    if explanation.slowing is not None:
        louder = steady.setting(slot(explanation.slowing, STRENGTH), CHANGES)
        yield louder, late
        if states[LEVEL] != FIXED:
            # The mode alone grows louder, above a steady background.
            late = late.copy()
            late[1, slot(explanation.slowing, STRENGTH)] += late[1, LEVEL]
            yield louder.setting(LEVEL, FIXED).setting(SENSOR, STEADY), late


def _one_source(start: Fit) -> Iterator[Guess]:
    """In place of slowing and a new level, only the mode grows louder or only the sensor quieter.

    A mode that rises above its background looks slower. Once ``start`` has paid for a change in the
    noise, it is no further coincidence that one source made it, so this comes at the same price.
    """
    if (mode := start.explanation.slowing) is None or start.explanation.states[LEVEL] == FIXED:
        return
    strength, rate, ends = slot(mode, STRENGTH), slot(mode, RATE), start.ends.copy()
    ends[0, rate], ends[1, strength] = ends[1, rate], ends[1, strength] + ends[1, LEVEL]
    alone = start.explanation.setting(rate, STEADY).setting(LEVEL, FIXED)
    if ends[1, LEVEL] > 0:
        alone = alone.setting(strength, CHANGES).setting(SENSOR, STEADY)
    else:
        alone, ends[0, strength] = alone.setting(SENSOR, CHANGES), ends[1, strength]
    rebate = max(alone.price - start.explanation.price, 0.0)
    yield replace(alone, course=alone.course._replace(price=alone.course.price - rebate)), ends
