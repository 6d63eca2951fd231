"""The test of many series together, with the verdict's defence against what passes for slowing.

A confounder that is too weak to show in one series still biases all their ratios alike. So slowing
must explain the series together better than each confounder does, or else remain once that
confounder is free to change in each. The p-value is the largest (an intersection-union test).
"""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtr

from critmode.arrays import Array
from critmode.verdict.anomalies.timeline import means
from critmode.verdict.describe.mode import Mode
from critmode.verdict.maps import pooling
from critmode.verdict.maps.pooling import LOG_RATIOS, Pooled
from critmode.verdict.whittle import terms
from critmode.verdict.whittle.constants import CONFIDENCE, RULED_OUT, STRENGTH_PRIOR, TERM_PENALTY
from critmode.verdict.whittle.fitting import Fit
from critmode.verdict.whittle.likelihood import PRIOR
from critmode.verdict.whittle.moves import one_sided
from critmode.verdict.whittle.rates import RateLaw
from critmode.verdict.whittle.terms import (
    ABSENT,
    APPEARS,
    CHANGES,
    STEADY,
    VANISHES,
    SpectralModel,
    Term,
)

CONFOUNDERS = {
    terms.SENSOR: "less sensor noise",
    terms.COLOUR: "redder noise",
    terms.SMOOTHING: "more smoothing",
}


def pool_series(modes: list[Mode]) -> tuple[Pooled, list[str]]:
    """The pooled ratio, and the confounders that may be all there is to a pooled slowing."""
    samplings = [mode.test.anomalies.timeline.sampling for mode in modes]
    # Slices may count their time from the same origin, and are still separate stretches.
    apart = 2 * np.ptp(np.concatenate([sampling.time for sampling in samplings]))
    correlation = pooling.error_correlation(
        [sampling.time + apart * sampling.source for sampling in samplings],
        [mode.test.series for mode in modes],
    )
    weights = np.sqrt([len(sampling.time) for sampling in samplings])
    weights /= np.sqrt(max(weights @ correlation @ weights, weights @ weights))

    def gains(scores: Any) -> Array:
        """Stouffer's sum of standard scores, as the log-likelihood that all series gain."""
        return np.asarray(np.maximum(weights @ scores, 0) ** 2 / 2)

    def pooled_under(models: Iterable[SpectralModel]) -> Pooled:
        likelihoods = [_likelihood(*pair) for pair in zip(modes, models, strict=True)]
        return pooling.pool_likelihoods(np.array(likelihoods), correlation)

    # A steady term that is too weak for one series' own selection may show in all together.
    models, shared = [_model(mode) for mode in modes], gains([*map(_steady_scores, modes)])
    if has_term := shared.max() > RULED_OUT:
        term = [*CONFOUNDERS][shared.argmax()]
        models = [model.set(term, model[term].state or STEADY) for model in models]
    pooled = plain = pooled_under(models)
    slowing, *others = gains([*map(_change_scores, modes, models)])
    remaining = []
    for (term, name), gain in zip(CONFOUNDERS.items(), others, strict=True):
        # A steady term makes the explanations more alike, so then a near tie proves nothing.
        lead = slowing - gain + TERM_PENALTY * (not has_term)
        p_value = float(ndtr(-np.sign(lead) * np.sqrt(2 * abs(lead))))
        if p_value > (1 - CONFIDENCE) / 2:
            beside = pooled_under(map(partial(_freed, term), modes, models))
            pooled = pooled._replace(low=min(pooled.low, beside.low))
            p_value = min(p_value, beside.p_value)
            remaining += [name] * (beside.low <= 1 < plain.low)
        pooled = pooled._replace(p_value=max(pooled.p_value, p_value))
    return pooled, remaining


def _model(mode: Mode) -> SpectralModel:
    """The selected model, with a mode even in white noise, and with a free level."""
    model = mode.model.set(terms.LEVEL, mode.model[terms.LEVEL].state or APPEARS)
    return model if model.kinds else model.set(terms.SENSOR, ABSENT).with_mode(terms.REAL)


def _freed(term: Term, mode: Mode, model: SpectralModel) -> SpectralModel:
    if term is terms.SENSOR and model.kinds[1:]:
        # Beside other modes, one that grows louder does what less sensor noise does to a lone one.
        model = model.set(terms.STRENGTH.of(mode.number), CHANGES)
    state = model[term].state or one_sided(term)
    return model.set(term, CHANGES if state is STEADY else state)


def _steady_scores(mode: Mode) -> list[float]:
    """Standard scores for each confounder's term as a steady one, beside a rate that changes."""
    model = _model(mode).set(terms.RATE.of(mode.number or 0), CHANGES)
    for term in CONFOUNDERS:
        model = model.set(term, ABSENT)
    bare = mode.fitter.fit(model)
    roots = [_root(mode.fitter.fit(bare.model.set(term, STEADY)), bare) for term in CONFOUNDERS]
    # A term cannot be negative, so by chance its root is the positive part of a standard normal.
    return [(root - (2 * np.pi) ** -0.5) / (0.5 - 0.5 / np.pi) ** 0.5 for root in roots]


def _change_scores(mode: Mode, model: SpectralModel) -> list[float]:
    """Standard scores for a slowing alone, and for each confounder alone, against no change."""
    rate = terms.RATE.of(mode.number or 0)
    model = model.set(rate, STEADY).set(terms.LEVEL, APPEARS)
    for term in CONFOUNDERS:
        model = model.set(term, ABSENT if model[term].state in (0, APPEARS, VANISHES) else STEADY)
    steady = mode.fitter.fit(model)

    def score(term: Term) -> float:
        # An absent term can only appear. Its vanishing stands for a change the other way.
        states = (CHANGES,) if model[term].state else (APPEARS, VANISHES)
        fits = [mode.fitter.fit(steady.model.set(term, state)) for state in states]
        rise = sum(
            np.sign(f.model[term].late - f.model[term].early) * _root(f, steady) for f in fits
        )
        return float(-rise if term in (rate, terms.SENSOR) else rise)

    return [score(term) for term in (rate, *CONFOUNDERS)]


def _root(fit: Fit, simpler: Fit) -> float:
    """Of twice the gain, less the prior on the level, which would count louder noise against it."""
    gain = fit.likelihood - simpler.likelihood
    prior = fit.model[terms.LEVEL].late ** 2 - simpler.model[terms.LEVEL].late ** 2
    return float(np.sqrt(max(2 * gain + prior / STRENGTH_PRIOR**2, 0)))


def _likelihood(mode: Mode, model: SpectralModel) -> Array:
    """The profile log-likelihood of each log ratio, less its maximum."""
    timeline, edge, number = mode.test.anomalies.timeline, LOG_RATIOS[-1], mode.number or 0
    rate = terms.RATE.of(number)
    # The log rate follows the selected profile if it changes there, and otherwise a line.
    progress = (model.profile if model[rate].state > STEADY else timeline.ways[0]).progress
    first, last = means(progress, timeline.part_of_block)[[0, -1]]
    shape = np.array([1 + 0 * progress, ((first + last) / 2 - progress) / (last - first)])
    law = RateLaw(mode.fitter, model, number, shape)
    law.design.table[PRIOR, law.design.target == terms.LEVEL.place] = 0
    # A large ratio must not force a slow rate on a series whose rates are both too fast to see.
    law.restrain(0, -20, terms.RATE.high + edge / 2)
    law.restrain(1, -edge, edge)
    best, centre = law.solve(np.linalg.pinv(shape.T) @ model.along(rate))
    nodes = {centre[-1]: best}
    for side in (-1, 1):
        point, step, root = centre, 0.3, 0.0
        # Steps of about one standard error, to four of them.
        while side * point[-1] < edge and root < 4:
            point, before = point.copy(), root
            point[-1] = np.clip(point[-1] + side * step, -edge, edge)
            nodes[point[-1]], point = law.solve(point, held=len(point) - 1)
            root = np.sqrt(2 * max(best - nodes[point[-1]], 0))
            step *= np.clip(max(1, root / 2) / max(root - before, 1e-9), 0.5, 2)
    at, values = np.array(sorted(nodes.items())).T
    # The root of the deviance is nearly straight on each side, and is extended so.
    inside, top = np.clip(LOG_RATIOS, at[0], at[-1]), at[values.argmax()]
    stretch = (abs(LOG_RATIOS - top) + 1e-9) / (abs(inside - top) + 1e-9)
    return np.asarray(-((stretch * np.interp(inside, at, np.sqrt(values.max() - values))) ** 2))
