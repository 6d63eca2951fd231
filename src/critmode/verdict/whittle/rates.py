"""The rate of one mode, set free of its change profile, and its profile-likelihood interval."""

import numpy as np

from critmode.arrays import Array, Index
from critmode.verdict.whittle.constants import QUANTILE
from critmode.verdict.whittle.fitting import Fitter
from critmode.verdict.whittle.likelihood import HIGH, LOW, PRIOR
from critmode.verdict.whittle.terms import CHANGES, COLOUR, RATE, SENSOR, STEADY, SpectralModel


class RateLaw:
    """``model``, with the log rate of ``mode`` in each block a combination of the ``terms``.

    A point ends with their coefficients. All else is fitted anew, and changes as it did.
    """

    def __init__(self, fitter: Fitter, model: SpectralModel, mode: int, terms: Array) -> None:
        model, self.fitter, self.place = (
            model.set(RATE.of(mode), STEADY),
            fitter,
            RATE.of(mode).place,
        )
        old = fitter.design(model.structure)
        others = np.flatnonzero(old.target != self.place)
        order = np.append(others, np.repeat(np.flatnonzero(old.target == self.place), len(terms)))
        self.design = old._replace(
            weights=np.vstack([old.weights[others], terms]),
            target=old.target[order],
            table=old.table.take(order, axis=1),
        )
        self.start, self.rate_terms = old.start(model)[0, order], slice(len(others), None)

    def restrain(self, term: int, low: float, high: float, prior: float = np.inf) -> None:
        """Bound a term's coefficient, and give it a normal prior about zero."""
        self.design.table[[LOW, HIGH, PRIOR], self.rate_terms.start + term] = low, high, prior**-2

    def solve(
        self, start: Array, known: Array | float = 0.0, held: int | None = None
    ) -> tuple[float, Array]:
        """The log-likelihood and its point, with ``known`` added to the log rates.

        ``start`` is a point, or its end. The coordinate ``held`` stays there.
        """
        table, offset, point = (
            self.design.table.copy(),
            self.design.offset.copy(),
            self.start.copy(),
        )
        point[-len(start) :], offset[:, self.place] = start, known
        if held is not None:
            table[[LOW, HIGH], held] = point[held]
        likelihoods = self.fitter.maximise(
            self.design._replace(table=table, offset=offset), point[None]
        )
        return float(likelihoods[0]), point


def free_law(
    fitter: Fitter, model: SpectralModel, mode: int, group: Index
) -> tuple[RateLaw, float, Array]:
    """A rate of its own in each ``group`` of blocks, with its log-likelihood and point."""
    terms = 1.0 * (np.arange(group.max() + 1)[:, None] == group)
    law = RateLaw(fitter, model, mode, terms)
    return law, *law.solve(terms @ model.along(RATE.of(mode)) / terms.sum(axis=1))


def free_rates(
    fitter: Fitter, model: SpectralModel, mode: int, group: Index, inflation: float = 1.0
) -> Array:
    """Rows of the rate in each ``group`` of blocks, and of the two ends of its interval.

    The variance is taken as ``inflation`` times that which the likelihood shows.
    """
    law, likelihood, point = free_law(fitter, model, mode, group)
    wanted = QUANTILE * np.sqrt(inflation)
    indices = range(law.rate_terms.start, len(point))
    ends = [[_end(law, likelihood, point, k, side * wanted) for k in indices] for side in (-1, 1)]
    return np.exp(np.vstack([point[law.rate_terms], np.array(ends)]))


def rate_ratio(
    fitter: Fitter, model: SpectralModel, mode: int, group: Index, quantiles: Array
) -> Array:
    """The rate of the first ``group`` of blocks over that of the last, at two normal ``quantiles``.

    The interval also holds that of a model in which the noise changes its colour, or the sensor its
    noise, if Akaike's criterion admits that. This asks much less than the test does, so that a weak
    confounder widens the interval.
    """
    fits = [(model, *free_law(fitter, model, mode, group))]
    for term in (term for term in (SENSOR, COLOUR) if model[term].state is STEADY):
        wider = fits[-1][0].set(term, CHANGES)
        if (fit := free_law(fitter, wider, mode, group))[1] > fits[-1][2] + 1:
            fits.append((wider, *fit))
    ends = []
    for start_model, free, likelihood, point in fits:
        terms, first = free.design.weights[free.rate_terms].copy(), free.rate_terms.start
        # The first coefficient becomes the difference between the two ends.
        terms[-1] += terms[0]
        point[first] -= point[-1]
        law = RateLaw(fitter, start_model, mode, terms)
        law.restrain(0, point[first] - 8, point[first] + 8)
        ends += [_end(law, likelihood, point, first, wanted) for wanted in quantiles]
    return np.exp([min(ends), max(ends)])


def independent_ratio(rates: Array, quantiles: Array) -> Array:
    """The same from the rows of :func:`free_rates`, for groups that share nothing.

    The ends of the two intervals add in squares (Zou & Donner 2008).
    """
    with np.errstate(divide="ignore"):
        logs = np.log(rates)
    reach = np.hypot(logs[[1, 2], 0] - logs[0, 0], logs[[2, 1], -1] - logs[0, -1])
    return np.asarray(rates[0, 0] / rates[0, -1] * np.exp(reach * quantiles / QUANTILE))


def _end(law: RateLaw, best: float, point: Array, k: int, wanted: float) -> float:
    """Where the signed root of the deviance reaches ``wanted``; infinite if it never does."""
    side, wanted, centre = np.sign(wanted), abs(wanted), point[k]
    room = abs(law.design.table[HIGH if side > 0 else LOW, k] - centre)
    reach, inside, outside, start = 0.3, (0.0, 0.0), None, point.copy()
    for _ in range(8):
        reach = min(reach, room)
        start[k] = centre + side * reach
        likelihood, start = law.solve(start, held=k)
        root = np.sqrt(2 * max(best - likelihood, 1e-9))
        if abs(root - wanted) < 0.05:
            return float(centre + side * reach)
        if root > wanted:
            outside = reach, root
        elif reach == room:
            break
        else:
            inside = reach, root
        if outside is None:
            reach *= np.clip(wanted / root, 1.1, 4.0)
        else:
            reach = np.interp(wanted, (inside[1], outside[1]), (inside[0], outside[0]))
    return float(centre + side * (reach if outside else np.inf))
