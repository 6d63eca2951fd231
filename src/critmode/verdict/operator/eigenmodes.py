"""The eigenmodes of the operators of successive groups of rows, each followed from the last.

Errors are by the delta method. Where two eigenvalues nearly meet, each is ill-conditioned but their
sum is not. So the test is of Σ ln|1 − μ²| over a mode and those that it cannot be told from, or of
ln(1 − |μ|²) for an oscillation. These are test functions as in numerical continuation: they fall
without bound where stability is lost.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.optimize import linear_sum_assignment

from critmode.arrays import Array, Index
from critmode.verdict.operator.transfer import Complex
from critmode.verdict.operator.varma import Operator
from critmode.verdict.whittle.constants import MODEL_ERROR, QUANTILE


@dataclass(frozen=True, eq=False)
class Eigenmodes:
    """The ``factors`` μ (group, mode) over one typical step, and their ``gradients`` by K.

    ``weights`` (group, feature, mode) give amplitudes of unit variance. Both modes of a conjugate
    pair are listed.
    """

    operators: list[Operator]
    factors: Complex
    gradients: Complex
    weights: Complex

    @classmethod
    def of(cls, operators: list[Operator], like: "Eigenmodes | None" = None) -> Self:
        """The modes are numbered as in ``like``, or the longest-lived in the last group first."""
        groups: list[tuple[Complex, Complex, Complex]] = []
        for k, operator in reversed(list(enumerate(operators))):
            factors, gradients, weights = _decomposed(operator)
            order = np.argsort(-abs(factors), kind="stable")
            if like and (not groups or len(like.operators) == len(operators)):
                k += len(like.operators) - len(operators)
                order = _matched(like.factors[k], like.weights[k], factors, weights, operator)
            elif groups:
                order = _matched(*groups[-1][::2], factors, weights, operator)
            groups.append((factors[order], gradients[order], weights[:, order]))
        return cls(operators, *map(np.array, zip(*groups[::-1], strict=True)))

    @cached_property
    def errors(self) -> Array:
        """The standard errors (group, mode) of |μ|."""
        errors = np.sqrt(np.einsum("gii->gi", self._covariance(self._slopes)))
        gaps = abs(self.factors[:, :, None] - self.factors[:, None]) + np.eye(errors.shape[1])
        # Beside an equal eigenvalue these diverge, but such a pair parts only as their root.
        least = np.sqrt(np.maximum(1 - self.moduli**2, 0) / self._sizes)
        return np.asarray(np.minimum(errors, np.maximum(np.sqrt(errors * gaps.min(axis=2)), least)))

    @cached_property
    def moduli(self) -> Array:
        """|μ|, kept below what the rows could tell from 1."""
        return np.asarray(np.clip(abs(self.factors), 1e-3, 1 - 0.5 / self._sizes))

    def rates(self, mode: int) -> Array:
        """Rows of the rate a step in each group, and of the two ends of its interval."""
        moduli = self.moduli[:, mode] + np.outer([0, 1, -1], QUANTILE * self.errors[:, mode])
        for k, factors in enumerate(self.factors):
            # Of two modes that all but meet, either may be the one. With the mean m and the
            # discriminant D, which are both smooth, they are m ± √D.
            other = np.argsort(abs(factors - factors[mode]), kind="stable")[:2]
            pair, gradients = factors[other], self.gradients[k, other]
            half = (pair[0] - pair[1]) / 2
            slopes = np.array([gradients.mean(axis=0), half * (gradients[0] - gradients[1])]).real
            errors = np.sqrt(np.diag(slopes @ self.operators[k].covariance @ slopes.T))
            if abs(half) ** 2 < 2 * errors[1] and errors[1] > 4 * errors[0] * abs(half):
                apart = np.sqrt(max((half**2).real + QUANTILE * errors[1], 0))
                reach = np.hypot(apart, QUANTILE * errors[0])
                moduli[1, k] = max(abs(pair.mean()) + reach, moduli[0, k])
                # The slower of the two is at least as slow as their mean.
                reach = QUANTILE * errors[0] if abs(pair[0]) >= abs(pair[1]) else reach
                moduli[2, k] = min(abs(pair.mean()) - reach, moduli[0, k])
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(1 / np.clip(moduli, 0, 1)))

    def angle(self, mode: int) -> float:
        """How far a mode turns in a step of the last group: 0 or π, unless it is clearly complex.

        That is judged by (Im μ)², which is smooth where a pair parts into two real modes.
        """
        factor = self.factors[-1, mode]
        error = np.sqrt(self._covariance(self.gradients.imag)[-1, mode, mode])
        return float(abs(np.angle(factor if abs(factor.imag) > 4 * error else factor.real)))

    def trends(self, progress: Array) -> Array:
        """Each mode's standard score for a fall of its rate along ``progress``."""
        contrast, moduli = progress - progress.mean(), self.moduli
        errors = np.hypot(self.errors / (1 - moduli), MODEL_ERROR)
        return np.asarray(-contrast @ np.log1p(-moduli) / np.sqrt(contrast**2 @ errors**2))

    def joint_trends(self, progress: Array, wandering: float) -> Array:
        """The same for the test function of each mode and those that it cannot be told from.

        ``wandering`` is the variance with which a log rate comes and goes from group to group.
        """
        contrast, scores = progress - progress.mean(), []
        floor = (MODEL_ERROR**2 + wandering) * contrast @ contrast
        factors = self.moduli * np.exp(1j * np.angle(self.factors))
        for mode, members in enumerate(np.eye(factors.shape[1])):
            # An oscillation is judged by its damping alone, since its period may drift.
            partners = factors.conj() if self.angle(mode) % np.pi else factors
            falls = -contrast @ np.log(abs(1 - factors * partners))
            slopes = (2 * partners / (1 - factors * partners))[:, :, None] * self.gradients
            covariance = np.tensordot(contrast**2, self._covariance(slopes.real), 1)
            while True:
                # A mode that slows less joins if its error cancels some of the others'.
                added = (2 * covariance @ members + np.diag(covariance)) * (1 - members)
                if not added.min() < 0 or falls[added.argmin()] > falls[mode] + 1e-9:
                    break
                members[added.argmin()] = 1
            scores.append(members @ falls / np.sqrt(members @ covariance @ members + floor))
        return np.array(scores)

    def deviances(self, mode: int, known: Array, terms: Array, priors: Array) -> Array:
        """Of laws for the log rate of ``mode``, by Gauss-Newton steps; see ``Mode.deviances``."""
        moduli, errors = self.moduli[:, mode], self.errors[:, mode]
        if not self.angle(mode):
            # A real mode's rate bends wherever it meets another. Its test function det(1 − K) is
            # smooth, and vanishes with it. The other modes' mean share is taken out of that.
            gaps = 1 - self.factors
            others = np.array([np.delete(gaps, k, 1).prod(axis=1) for k in range(gaps.shape[1])])
            scale = np.exp(np.log(abs(others[mode]) + 1e-9).mean())
            slopes = np.einsum("mg,gmk->gk", others, self.gradients).real[:, None] / scale
            moduli = np.minimum(1 - gaps.prod(axis=1).real / scale, 1 - 0.5 / self._sizes[:, 0])
            errors = np.sqrt(self._covariance(slopes)[:, 0, 0])
        errors = np.hypot(errors, MODEL_ERROR * (1 - moduli))
        point = np.zeros(terms.shape[:2])
        point[:, 0] = np.mean(np.log(-np.log(np.maximum(moduli, 0.1))) - known, axis=1)
        for _ in range(12):
            rates = np.exp(np.minimum(known + np.einsum("lt,ltb->lb", point, terms), 2))
            misfit = (moduli - np.exp(-rates)) / errors
            deviance = np.sum(misfit**2, axis=1) + point**2 @ priors**-2
            slopes = -terms * (rates * np.exp(-rates) / errors)[:, None]
            information = slopes @ slopes.swapaxes(1, 2) + np.diag(priors**-2 + 1e-9)
            score = slopes @ misfit[:, :, None] - (point / priors**2)[:, :, None]
            step = np.linalg.solve(information, score)[:, :, 0]
            point += step / np.maximum(abs(step).max(axis=1, keepdims=True), 1)
        return np.asarray(deviance)

    def likeness(self, weights: Complex) -> Array:
        """The squared correlation (column, mode) of some ``weights`` with the last amplitudes."""
        late, variance = self.weights[-1], self.operators[-1].variance
        return np.maximum(*(_likeness(weights, x, variance) for x in (late, late.conj())))

    def amplitude(self, mode: int) -> Complex:
        """The last weights of ``mode``. Of a pair that is all but real, one part is the mode."""
        weights, operator = self.weights[-1, :, mode], self.operators[-1]
        return weights if self.angle(mode) % np.pi else (weights * _turned(weights, operator)).real

    @cached_property
    def _slopes(self) -> Array:
        """The gradients of |μ|."""
        return np.asarray((np.exp(-1j * np.angle(self.factors))[:, :, None] * self.gradients).real)

    @cached_property
    def _sizes(self) -> Array:
        return np.array([[operator.size] for operator in self.operators], float)

    def _covariance(self, slopes: Array) -> Array:
        return np.asarray(
            slopes @ [operator.covariance for operator in self.operators] @ slopes.swapaxes(1, 2)
        )


def _decomposed(operator: Operator) -> tuple[Complex, Complex, Complex]:
    factors, weights = (x.astype(complex) for x in np.linalg.eig(operator.matrix))
    weights /= np.sqrt(np.sum(weights.conj() * (operator.variance @ weights), axis=0))
    gradients = np.einsum("ia,bi->iab", np.linalg.pinv(weights), weights).reshape(len(factors), -1)
    # From one sample to the next, a mode exp(st) has the factor mean(exp(sΔ)). Newton's method
    # finds s. A mode that changes its sign within a step has no such s, and keeps its angle.
    steps, decays = operator.steps, factors.real > 0
    poles = np.log(factors + 1e-300)
    poles = np.where(decays, poles / steps.mean(), poles.real / steps.mean() + 1j * poles.imag)
    for _ in range(5):
        terms = np.exp(np.outer(poles, steps))
        slope = np.where(decays, (terms * steps).mean(axis=1), factors * steps.mean()) + 1e-300
        move = decays * (factors - terms.mean(axis=1)) / slope
        poles += move / np.maximum(2 * abs(move), 1)
    return np.exp(poles), (np.exp(poles) / slope)[:, None] * gradients, weights


def _turned(weights: Complex, operator: Operator) -> complex:
    """The phase factor with which the real part of an amplitude varies most."""
    return complex(np.exp(-0.5j * np.angle(weights @ operator.variance @ weights)))


def _matched(
    known: Complex, known_weights: Complex, factors: Complex, weights: Complex, operator: Operator
) -> Index:
    """The order of the ``factors`` that lies nearest to the ``known`` ones.

    A real mode more often passes a pair than trades places with half of it. Where two real modes
    pass each other, either way is as long, and the weights decide.
    """
    moves = known[:, None] - factors
    unlike = 1 - _likeness(known_weights, weights, operator.variance)
    return np.asarray(linear_sum_assignment(abs(moves.real) + 3 * abs(moves.imag) + unlike / 4)[1])


def _likeness(first: Complex, second: Complex, variance: Array) -> Array:
    """The squared correlations between the amplitudes that two sets of weights give."""
    sizes = [np.sum(x.conj() * (variance @ x), axis=0).real for x in (first, second)]
    return np.asarray(abs(first.conj().T @ variance @ second) ** 2 / np.outer(*sizes))
