"""Fitting a model to spectra: the boundary between named terms and the compiled code's arrays."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from critmode.arrays import Array, Index
from critmode.verdict.whittle.constants import (
    LARGEST_FORCING_AR1,
    LEAST_RINGING,
    SLOWEST_FORCING,
    TOLERANCE,
)
from critmode.verdict.whittle.likelihood import FIRST_MODE, PER_MODE, density, maximise
from critmode.verdict.whittle.spectra import Spectra
from critmode.verdict.whittle.terms import (
    ABSENT,
    APPEARS,
    COLOUR,
    FALLS,
    FREE,
    FREQUENCY,
    LEVEL,
    OSCILLATORY,
    RATE,
    REAL,
    RISES,
    SENSOR,
    STEADY,
    STRENGTH,
    VANISHES,
    SpectralModel,
    State,
    Structure,
    Term,
    Value,
)


class Fit(NamedTuple):
    """A model at its best, its log-likelihood, and that less its structure's penalty."""

    model: SpectralModel
    structure: Structure
    likelihood: Any
    penalised: Any


class Design(NamedTuple):
    """Coordinates for the ``terms`` of a model, as :func:`maximise` takes them.

    A point times ``to_ends`` gives each term's early and late value, and ``to_point`` undoes that.
    The ``paths`` are the coordinates of the terms that are free in each block.
    """

    terms: tuple[tuple[Term, State], ...]
    kinds: Index
    offset: Array
    weights: Array
    target: Index
    free: Index
    table: Array
    to_ends: Array
    to_point: Array
    paths: dict[Term, slice]

    def start(self, model: SpectralModel, series: int = 1) -> Array:
        ends = [end for term, _ in self.terms for end in model.terms[term][1:]]
        if series > 1:
            ends = [np.broadcast_to(end, series) for end in ends]
        points = np.array(ends).T.reshape(series, -1) @ self.to_point
        for term, path in self.paths.items():
            points[:, path] = model.along(term)
        return points


@lru_cache(4096)
def design(structure: Structure, blur: float) -> Design:
    """``blur`` is the least rate that a block resolves."""
    kinds, terms, columns = structure.kinds, tuple(structure.states.items()), list[Any]()
    progress, paths = structure.profile.progress, {}
    for number, (term, state) in enumerate(terms):
        low, high, kind = term.low, term.high, kinds[term.mode or 0] if kinds else None
        if term is COLOUR and REAL not in kinds:
            high = LARGEST_FORCING_AR1
        elif term.name == FREQUENCY.name and kind is OSCILLATORY:
            low = blur
        elif term.name == RATE.name:
            # The power of a line too narrow to resolve is all that shows its rate. So its forcing
            # may change only where the rate is resolved.
            resolved = kind is not REAL and structure.states[STRENGTH.of(term.mode)] > STEADY
            low = math.log(blur if resolved else blur / 1000)
        bounds = low, high, term.stride, 0.0
        if state is FREE:
            paths[term] = slice(len(columns), len(columns) + len(progress))
            # The first block's level is the unit of the others'.
            first = (0, 0, *bounds[2:]) if term is LEVEL else bounds
            inner = [((0, 0), (0, 0), bounds)] * (len(progress) - 2)
            parameters: list[Any] = [((1, 0), (0, 0), first), *inner, ((0, 1), (0, 0), bounds)]
        elif state is STEADY:
            parameters = [((1, 1), (0.5, 0.5), bounds)]
        elif term.prior:
            change = -30 * (state is not RISES), 30 * (state is not FALLS), term.stride
            parameters = [((0, 1), (-1, 1), (*change, term.prior**-2))]
            parameters += [] if state is APPEARS else [((1, 1), (1, 0), bounds)]
        else:
            parameters = [] if state is APPEARS else [((1, 0), (1, 0), bounds)]
            parameters += [] if state is VANISHES else [((0, 1), (0, 1), bounds)]
        columns += [(number, term.place, *coordinate) for coordinate in parameters]
    numbers, target, forth, back, table = map(np.array, zip(*columns, strict=True))
    size, weights = FIRST_MODE + PER_MODE * len(kinds), forth @ np.array([1 - progress, progress])
    for path in paths.values():
        weights[path] = np.eye(len(progress))
    maps = np.zeros((2, len(columns), len(terms), 2))
    maps[:, np.arange(len(columns)), numbers] = forth, back
    to_ends, to_point = maps.reshape(2, len(columns), -1)
    return Design(
        terms, np.array(kinds, np.intp), np.zeros((len(progress), size)),
        weights, target, np.bincount(target, minlength=size),
        table.T.copy(), to_ends, to_point.T, paths,
    )  # fmt: skip


@dataclass(frozen=True, eq=False)
class Fitter:
    """Fits models to ``spectra``. With several series, all values are arrays along those."""

    spectra: Spectra

    def fit(self, model: SpectralModel, needed: Any = -math.inf) -> Fit:
        """From the values of ``model``, giving up once the penalised ``needed`` is out of reach."""
        structure, series = model.structure, len(self.spectra.scale)
        design = self.design(structure)
        points = design.start(model, series)
        likelihood: Any = self.maximise(design, points, needed + structure.penalty)
        ends = points @ design.to_ends
        ends, likelihood = (
            (ends.T, likelihood) if series > 1 else (ends[0].tolist(), likelihood.item())
        )
        terms = {t: Value(s, ends[2 * k], ends[2 * k + 1]) for k, (t, s) in enumerate(design.terms)}
        model = SpectralModel(
            model.kinds, terms, model.profile, {t: points[0, at] for t, at in design.paths.items()}
        )
        return Fit(model, structure, likelihood, likelihood - structure.penalty)

    def design(self, structure: Structure) -> Design:
        return design(structure, self._blur)

    def maximise(self, design: Design, points: Array, needed: Any = -math.inf) -> Array:
        """The log-likelihoods, to whose maxima ``points`` are moved."""
        thresholds, weights = np.zeros(len(points)) + needed, design.weights
        if self.spectra.error is not None:
            weights = weights * np.where(
                design.target[:, None] == SENSOR.place, self.spectra.error, 1
            )
        return maximise(
            *self._flat, design.kinds, design.offset, weights, design.target, design.free,
            design.table, points, thresholds, (1.0, SLOWEST_FORCING), LEAST_RINGING, TOLERANCE,
        )  # fmt: skip

    def spectrum(self, model: SpectralModel) -> Array:
        """Of the first series, by (block, bin)."""
        return self.trials(model, {LEVEL: np.zeros(1)})[0]

    def trials(self, model: SpectralModel, added: Mapping[Term, Array]) -> Array:
        """The same (trial, block, bin), with each trial's values ``added`` to some terms."""
        bins, counts, steps = self._flat[:3]
        size, count = FIRST_MODE + PER_MODE * len(model.kinds), max(map(len, added.values()))
        blocks, width = bins.shape[1::2]
        values, out = np.zeros((blocks, count, size)), np.ones((blocks, count, width))
        for term, (state, early, _) in model.terms.items():
            values[..., term.place] = early if state is STEADY else model.along(term)[:, None]
        if self.spectra.error is not None:
            values[..., SENSOR.place] *= self.spectra.error[:, None]
        for term, tried in added.items():
            values[..., term.place] += tried
        kinds, blur = np.array(model.kinds, np.intp), self.spectra.blur[0]
        fixed = np.zeros(size, np.intp)
        for b, block in enumerate(zip(bins[0], counts[0], steps[0], blur, strict=True)):
            out[b, :, : counts[0, b]] = density(*block, kinds, values[b], fixed)[0]
        return out.swapaxes(0, 1)

    def misfit(self, model: SpectralModel) -> tuple[Array, Array]:
        """The spectrum (block, bin) at each block's own level, and the power over that, less 1."""
        power, weight, fitted = self.spectra.power[0], self.spectra.weight[0], self.spectrum(model)
        fitted *= ((weight * power / fitted).sum(axis=1) / weight.sum(axis=1))[:, None]
        return fitted, power / fitted - 1

    def variances(self, model: SpectralModel) -> Array:
        """The variance that each mode shows in a typical block's bins, in units of the level."""
        alone = (model.with_only([mode]) for mode in range(len(model.kinds)))
        bare = (single.set(LEVEL, ABSENT).set(SENSOR, ABSENT) for single in alone)
        width = self.spectra.width[0] / (np.pi * (1 + self.spectra.two_sided))
        return np.exp(
            [np.log((self.spectrum(single) * width).sum(axis=1)).mean() for single in bare]
        )

    @cached_property
    def _blur(self) -> float:
        # Rounded, so that records of about one length share their designs.
        return float(2 ** (np.round(4 * np.log2(self.spectra.blur.min())) / 4))

    @cached_property
    def _flat(self) -> tuple[Array, Index, Array, Array]:
        spectra = self.spectra
        waves = np.cos(spectra.frequency), np.sin(spectra.frequency)
        jitter = np.broadcast_to(spectra.jitter[:, None], spectra.blur.shape)
        return (
            np.stack(
                [spectra.frequency, spectra.width, spectra.power, spectra.weight, *waves], axis=2
            ),
            spectra.bins,
            np.stack([spectra.steps, spectra.shares], axis=2),
            np.stack([spectra.blur, jitter, spectra.response.real, spectra.precision], axis=2),
        )
