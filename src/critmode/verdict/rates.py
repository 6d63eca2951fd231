"""Relaxation rates of a series at any sample times, under three views of its noise.

With a = exp(−λ Δt) and the misfit e_t = y_t − a y_{t−1} at a trial rate λ, each view asks how much
of e_t the last value y_{t−1} still predicts:

``white``     by least squares. Exact for an Ornstein-Uhlenbeck process.
``red``       given e_{t−1} too, which takes up a memory of the forcing.
``measured``  with y_{t−2} as instrument, which is blind to white measurement error.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import exprel

from critmode.arrays import Array
from critmode.errors import InputError
from critmode.verdict.trend import Sampling

# The autocorrelation over one step is kept within these bounds where it serves as a trial value.
LEAST_MEMORY, MOST_MEMORY = 0.02, 0.9999
BLOCKS = 25


@dataclass(frozen=True)
class Fit:
    """A regression at the trial rate ``rate``; ``shift`` is what it would add to that rate.

    ``echo`` is minus the second coefficient of the equivalent AR(2) model: positive for red
    forcing, negative for measurement error or a mixture of modes.
    """

    rate: float
    step: float
    shift: float
    error: float
    noise: float
    noise_error: float
    echo: float = 0.0
    echo_error: float = np.inf

    @property
    def memory(self) -> float:
        """The fitted autocorrelation of the state over one step, were there no echo."""
        return float(np.exp(-self.rate * self.step) * (1 - self.shift * self.step))

    @property
    def leverage(self) -> float:
        """How far ``shift`` moves with the true rate: less, the redder the forcing."""
        return float(1 - self.echo * np.exp(2 * self.rate * self.step))

    @property
    def root(self) -> complex:
        """The slower root of the AR(2) model."""
        first = self.memory + self.echo / np.exp(-self.rate * self.step)
        return complex(first / 2 + np.sqrt(complex(first**2 / 4 - self.echo)))


@dataclass(frozen=True, eq=False)
class Lags:
    """Triples of consecutive values, the two steps between them, and the trend's share of each."""

    now: Array
    last: Array
    before: Array
    steps: Array
    earlier_steps: Array
    freedom: float

    @classmethod
    def of(
        cls, values: Array, sampling: Sampling, rows: NDArray[np.bool_], freedom: Array,
        damping: Array | None = None, stride: int = 1,
    ) -> Self:  # fmt: skip
        """The triples that end in ``rows`` and lie within one piece, each times its ``damping``.

        Their samples lie ``stride`` rows apart.
        """
        piece, reach = sampling.piece, 2 * stride
        index = reach + np.flatnonzero(rows[reach:] & (piece[reach:] == piece[:-reach]))
        if len(index) < 3:
            raise InputError("the data have too few consecutive samples between gaps and segments")
        factor = 1.0 if damping is None else damping[index]
        now, last, before = (factor * values[index - lag * stride] for lag in range(3))
        steps = sampling.steps[index - np.arange(reach)[:, None]].reshape(2, stride, -1).sum(axis=1)
        return cls(now, last, before, steps[0], steps[1], stride * float(freedom[index].sum()))

    def __len__(self) -> int:
        return len(self.now)

    @cached_property
    def step(self) -> float:
        return float(self.steps[0] if self.even else np.median(self.steps))

    @cached_property
    def even(self) -> bool:
        return bool(np.ptp(self.steps) == 0 and np.ptp(self.earlier_steps) == 0)

    @cached_property
    def _relative_steps(self) -> tuple[Array, Array]:
        rows = slice(1 if self.even else None)
        return self.steps[rows] / self.step, self.earlier_steps[rows] / self.step

    def _carry_over(self, rate: float) -> Array:
        """Cov(e_t, e_{t−1}) / Var(e_{t−1}) under two red forcings, over its value at even steps."""
        if self.even:
            return np.ones((1, 1))
        decay = np.array([[0.3], [2.0]])

        def response(step: Array | float) -> Array:
            slower = np.minimum(rate, decay)
            return step * np.exp(-slower * step) * exprel(-abs(rate - decay) * step)

        def share(step: Array | float, earlier: Array | float) -> Array:
            own = earlier * exprel(-2 * rate * earlier) - np.exp(-rate * earlier) * response(
                earlier
            )
            return -response(step) * np.expm1(-(rate + decay) * earlier) / own

        step, earlier = self._relative_steps
        return share(step, np.maximum(earlier, 0.05)) / share(1.0, 1.0)

    def fit(self, view: str, rate: float, corrected: bool = True) -> Fit:
        """Regress at ``rate``; ``corrected`` undoes the bias from a short, detrended sample."""
        step, earlier = self._relative_steps
        exponent = min(rate * self.step, 25.0)
        memory = np.exp(-exponent)
        decay, earlier_decay = np.exp(-exponent * step), np.exp(-exponent * earlier)
        # The floor keeps very short steps, which are mostly measurement error, from dominating.
        weight = np.sqrt(1.2 / ((1 - decay**2) / (1 - memory**2) + 0.2))
        misfit = (self.now - decay * self.last) * weight
        slope = step * decay * weight
        design = (slope * self.last)[None]
        if view == "red":
            carried = (
                self._carry_over(exponent) * weight * (self.last - earlier_decay * self.before)
            )
            design = np.vstack([design, carried])
        instrument = slope * earlier_decay * np.exp(exponent)
        probe = (instrument * self.before)[None] if view == "measured" else design
        size = np.sqrt(np.einsum("ij,ij->i", design, design)) + 1e-100
        # The columns are nearly collinear if the memory is short, or if few steps are uneven.
        normal = probe @ design.T / np.outer(size, size)
        inverse = np.linalg.inv(normal + 1e-10 * np.eye(len(size))) / np.outer(size, size)
        coefficients = inverse @ (probe @ misfit)
        residual = misfit - coefficients @ design
        influence = inverse @ (probe * residual)
        echo = memory * coefficients[1:].sum()
        bias = corrected * (self.freedom + 1) / len(self)
        gain = (1 + memory) * (1 - echo) / memory ** (1 if view == "white" else 2)
        squares = residual**2
        noise = float(squares.mean())
        red = view == "red"
        return Fit(
            exponent / self.step,
            self.step,
            float(-(coefficients[0] + bias * gain) / self.step),
            self._error(influence[0]) / self.step if noise > 0 else np.inf,
            noise,
            self._error(squares - noise) / len(self),
            float(echo - bias * (1 - echo)) if red else 0.0,
            memory * self._error(influence[1:].sum(axis=0)) if red and noise > 0 else np.inf,
        )

    def solve(self, view: str, corrected: bool = True) -> Fit:
        """The fit at the rate that the view itself settles on."""
        if view == "white":
            first = self.now @ self.last / (self.last @ self.last + 1e-300)
            rate = -float(np.log(np.clip(first, LEAST_MEMORY, MOST_MEMORY))) / self.step
        else:
            rate = self.solve("white", corrected).rate
        # Red forcing only adds to the autocorrelation, so the state's own cannot exceed it.
        ceiling = np.exp(-rate * self.step) if view == "red" else MOST_MEMORY
        for _ in range(2 if self.even else 6):
            fit = self.fit(view, rate, corrected)
            memory = abs(fit.root) if view == "red" else fit.memory
            rate = -np.log(np.clip(memory, LEAST_MEMORY, ceiling)) / self.step
            if abs(rate - fit.rate) < 0.05 * fit.error:
                return fit
        return self.fit(view, rate, corrected)

    def _error(self, influence: Array) -> float:
        """The standard error of a sum: the larger of that for independent terms and for blocks."""
        single = influence @ influence * len(self) / max(len(self) - self.freedom - 2, 1)
        count = min(BLOCKS, len(self) // 4)
        if count < 5:
            return float(np.sqrt(single)) + 1e-300
        blocks = np.add.reduceat(influence, np.arange(count) * len(self) // count)
        return float(np.sqrt(max(single, blocks @ blocks * count / (count - 1)))) + 1e-300
