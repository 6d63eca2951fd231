"""The neighbours of a model: those that differ from it in one term, with values to start from."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from critmode.arrays import Array
from critmode.verdict.whittle.constants import MOST_MODES
from critmode.verdict.whittle.fitting import Fitter
from critmode.verdict.whittle.terms import (
    ABSENT,
    ALTERNATING,
    APPEARS,
    CHANGES,
    COLOUR,
    DIFFUSION,
    FALLS,
    FILTERS,
    FREE,
    FREQUENCY,
    LEVEL,
    OSCILLATORY,
    RATE,
    REAL,
    RISES,
    ROTATING,
    SENSOR,
    SENSOR_COLOUR,
    SMOOTHING,
    STEADY,
    STRENGTH,
    VANISHES,
    Profile,
    SpectralModel,
    State,
    Term,
)


def shapes(fitter: Fitter, model: SpectralModel, changes: bool) -> Iterator[SpectralModel]:
    """``model`` with a term or a mode more or less. With ``changes``, these may also change."""
    if model[COLOUR].state in (STEADY, CHANGES):
        yield model.set(FILTERS, ABSENT if model[FILTERS].state else STEADY)
    for term in (DIFFUSION, SENSOR_COLOUR):
        if model[term].state:
            yield model.set(term, ABSENT)
    fitted, misfit = fitter.misfit(model)
    for term in (SENSOR, COLOUR, SMOOTHING) if model.kinds else ():
        now = model[term].state
        for state in (ABSENT, STEADY, CHANGES, one_sided(term)) if changes else (STEADY,):
            if state != now:
                yield model.set(term, state)
            if term is SMOOTHING and not now and state in (STEADY, APPEARS):
                yield from _running_mean(fitter, model.set(term, state), misfit)
    if len(model.kinds) < MOST_MODES:
        for more in _new_modes(fitter, model, fitted, misfit):
            yield more
            if changes and model.kinds:
                yield more.set(STRENGTH.of(len(model.kinds)), CHANGES)
    kept = {model.structure.slowing, 0 if fitter.spectra.responds else None}
    for mode in sorted(set(range(len(model.kinds))) - kept) if model.kinds[1:] else ():
        yield model.with_only([other for other in range(len(model.kinds)) if other != mode])


def one_sided(term: Term) -> State:
    """The change of a background term that could pass for slowing."""
    return VANISHES if term is SENSOR else APPEARS


def changed(model: SpectralModel, ways: list[Profile]) -> Iterator[SpectralModel]:
    """``model`` with a change of the level or of a mode more or less, or on another profile."""
    structure = model.structure
    yield model.set(LEVEL, ABSENT if model[LEVEL].state else APPEARS)
    if model[LEVEL].state is FREE:
        yield model.set(LEVEL, APPEARS)
    for mode, kind in enumerate(model.kinds):
        options = {RATE: RISES} if mode != structure.slowing else {}
        # Alone, a mode's strength is the level.
        options |= {STRENGTH: CHANGES} if model.kinds[1:] or model[SENSOR].state else {}
        options |= {FREQUENCY: CHANGES} if kind in (OSCILLATORY, ROTATING) else {}
        for term, state in options.items():
            yield model.set(
                term.of(mode), state if model[term.of(mode)].state is STEADY else STEADY
            )
        if structure.slowing not in (None, mode) and model[RATE.of(mode)].state is STEADY:
            yield model.set(RATE.of(mode), FALLS)
    if structure.changes:
        yield from (replace(model, profile=way) for way in ways if way != model.profile)


def slowed(model: SpectralModel, modes: range) -> Iterator[SpectralModel]:
    """``model`` with one of the ``modes`` slowing, beside its other changes or in place of one."""
    fewer = [
        model.set(term, ABSENT if model[term].state in (APPEARS, VANISHES) else STEADY)
        for term in model.structure.changes
    ]
    for mode in modes:
        yield from (other.set(RATE.of(mode), FALLS) for other in (model, *fewer))


def confounders(model: SpectralModel, mode: int) -> Iterator[SpectralModel]:
    """``model`` with steady rates, and with each change that could pass for ``mode`` slowing.

    Each is to be tried with and without a change of the level.
    """
    steady = fast = slow = model
    for term, (state, early, late) in model.terms.items():
        if state is FALLS:
            steady, fast = steady.set(term, STEADY), fast.set(term, STEADY, late=early)
            slow = slow.set(term, STEADY, early=late)
    # Colour and smoothing slow a fast mode late, and a sensor's noise hides a slow one early.
    yield steady
    for term, start in (
        (COLOUR, fast.set(COLOUR, late=np.maximum(model[COLOUR].late, 0.3))),
        (SMOOTHING, fast.set(SMOOTHING, late=np.maximum(model[SMOOTHING].late, 2.0))),
        (SENSOR, slow),
    ):
        yield start.set(term, one_sided(term))
        if model[term].state:
            yield start.set(term, CHANGES)
    # The mode alone grows louder, above a steady background.
    strength = STRENGTH.of(mode)
    louder = slow.set(strength, CHANGES, late=model[strength].late + model[LEVEL].late)
    yield louder.set(SENSOR, model[SENSOR].state or STEADY)
    if model.kinds[1:]:
        yield louder


def two_sources(model: SpectralModel, mode: int) -> SpectralModel:
    """In place of slowing and a new level, the mode's forcing and the sensor each change alone.

    A mode that rises above its background looks slower. Both models have two changes, and so this
    one gets the same penalty.
    """
    strength, rate, level = STRENGTH.of(mode), RATE.of(mode), model[LEVEL].late
    alone = model.set(rate, STEADY, early=model[rate].late).set(LEVEL, ABSENT)
    alone = alone.set(strength, CHANGES, late=model[strength].late + level).set(SENSOR, CHANGES)
    excess = max(alone.structure.penalty - model.structure.penalty, 0.0)
    return replace(alone, profile=replace(alone.profile, penalty=alone.profile.penalty - excess))


def instruments(
    fitter: Fitter, model: SpectralModel, ways: list[Profile]
) -> Iterator[SpectralModel]:
    """The modes of ``model`` held steady, behind an instrument that is free in each block.

    That is a sensor's noise, white or red, as when ever more stations are averaged or counts grow;
    or a Gaussian smoothing, as by diffusion in a core.
    """
    steady, spectra = replace(model, terms={}, kinds=()), fitter.spectra
    for mode, kind in enumerate(model.kinds):
        values = (model[term.of(mode)] for term in (STRENGTH, RATE, FREQUENCY))
        steady = steady.with_mode(kind, *((path.early + path.late) / 2 for path in values))
    # Each block's power in the upper half of its frequencies, and in the lower.
    upper = abs(spectra.frequency[0]) > math.pi / 2
    high, low = (
        np.average(spectra.power[0], 1, spectra.weight[0] * x + 1e-300) for x in (upper, ~upper)
    )
    noisy = steady.freed(SENSOR, high / low).freed(LEVEL, np.log(low / low[0]))
    yield noisy
    yield noisy.set(SENSOR_COLOUR, STEADY, 0.3, 0.3)
    for early in ways[2:3]:
        fewer = replace(noisy.set(LEVEL, APPEARS).set(SENSOR, CHANGES), profile=early)
        yield from (fewer, fewer.set(SENSOR_COLOUR, STEADY, 0.3, 0.3))
    if spectra.error is not None:
        yield noisy.set(LEVEL, APPEARS).set(SENSOR, STEADY).set(SENSOR_COLOUR, STEADY, 0.3, 0.3)
    # A kernel of variance v passes about exp(−3v) of the upper half, and has q = exp(−1 / 2v).
    variance = np.log(np.max(high / low) * low / high) / 3 + 0.1
    smooth = steady.freed(DIFFUSION, np.exp(-0.5 / variance)).set(LEVEL, APPEARS)
    yield smooth
    yield smooth.set(SENSOR, STEADY, high.min() / 10, high.min() / 10)
    yield smooth.freed(SENSOR, spectra.power[0].min(axis=1))


def _new_modes(
    fitter: Fitter, model: SpectralModel, fitted: Array, misfit: Array
) -> Iterator[SpectralModel]:
    """For each kind, the further mode with the best score test on a grid, if that is promising."""
    spectra, turns = fitter.spectra, _likeliest_turns(fitter, misfit)
    weight, background = spectra.weight[0], model.with_only([]).set(SENSOR, ABSENT)
    # Five rates, from the fastest of a kind to the slowest that a block resolves.
    grid, slowest = np.arange(5)[:, None] / 4, math.log(spectra.blur.min() / 2)
    share, weighted = weight / weight.sum(axis=1, keepdims=True), (weight * misfit).ravel()
    for kind in (REAL, ROTATING) if spectra.two_sided else (REAL, OSCILLATORY, ALTERNATING):
        frequencies = turns if kind in (OSCILLATORY, ROTATING) else np.zeros(1)
        fastest = np.log(frequencies / 2) if kind is OSCILLATORY else 0 * frequencies
        rates, frequencies = (
            (fastest + grid * (slowest - fastest)).ravel(),
            (frequencies + 0 * grid).ravel(),
        )
        trials = {RATE.of(0): rates, FREQUENCY.of(0): frequencies}
        slope = fitter.trials(background.with_mode(kind), trials) / fitted
        slope = (slope - (share * slope).sum(axis=2, keepdims=True)).reshape(len(rates), -1)
        score, information = np.maximum(slope @ weighted, 0), slope**2 @ weight.ravel() + 1e-100
        k = (gains := score**2 / (2 * information)).argmax()
        strength = 0.5 * math.log((2 * gains[k] + 1) / information[k])
        more = model.with_mode(kind, strength, rates[k], frequencies[k])
        if not model.kinds:
            yield from _first_mode(more)
        # The grid is coarse, so a fit may gain three times as much.
        elif 3 * gains[k] > more.structure.penalty - model.structure.penalty:
            yield more


def _first_mode(model: SpectralModel) -> Iterator[SpectralModel]:
    """``model`` with its one mode in place of the white noise, and beside half of it."""
    sensor = model[SENSOR].early
    alone = model.set(SENSOR, ABSENT).set(STRENGTH.of(0), early=0.0, late=0.0)
    yield from (alone, model.set(SENSOR, early=sensor / 2, late=sensor / 2))
    if model.kinds == (REAL,):
        # Else an oscillation would win this step on any smooth series, with its steeper spectrum.
        red = alone.set(COLOUR, STEADY, 0.5, 0.5)
        smooth = red.set(FILTERS, STEADY, 0.5, 0.5)
        yield from (red, smooth, smooth.set(SENSOR, STEADY, sensor / 10, sensor / 10))


def _likeliest_turns(fitter: Fitter, misfit: Array) -> Array:
    """Four frequencies at which the power stands far above the fit, in a unit of time."""
    spectra, excess, turns = fitter.spectra, np.maximum(misfit, 0), []
    surprise, frequency = spectra.weight[0] * (excess - np.log1p(excess)), spectra.frequency[0]
    steps = (spectra.steps[0] * spectra.shares[0]).sum(axis=1)
    for _ in range(4):
        block, k = divmod(int(surprise.argmax()), surprise.shape[1])
        turns.append(max(min(frequency[block, k] / steps[block], math.pi), -math.pi))
        surprise[abs(frequency - frequency[block, k]) < 0.1] = -1
    return np.array(turns)


def _running_mean(fitter: Fitter, model: SpectralModel, misfit: Array) -> Iterator[SpectralModel]:
    """With the running mean whose zeros match the troughs of the last block, if any do."""
    weight, spans = fitter.spectra.weight[0, -1], np.arange(2, 13)
    waves = -np.cos(np.outer(spans, fitter.spectra.frequency[0, -1]))
    likeness = waves @ (np.log1p(np.maximum(misfit[-1], 1e-12 - 1)) * weight)
    if likeness.max() > 2 * np.sqrt(weight.sum()):
        value = spans[likeness.argmax()] ** 2 - 1.0
        yield model.set(SMOOTHING, early=value * (model[SMOOTHING].state is STEADY), late=value)
