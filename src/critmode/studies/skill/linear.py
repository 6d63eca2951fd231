"""Cases made of independent autoregressive modes, seen through a random mixture."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.signal import lfilter

from critmode.arrays import Array
from critmode.verdict.whittle.simulation import relax

FAR_RATE, NEAR_RATE = 0.3, 0.08


@dataclass(frozen=True)
class Draw:
    """The arguments of one analysis, and what is known of the truth.

    ``mode`` is the amplitude of the critical mode in the near slice, complex if it oscillates, and
    ``rate`` and ``kind`` are its late rate and its kind. ``fold`` is the time or the control at
    which it would tip, and ``shift`` the time by which the record has left its state. ``slowed``
    draws the system anew, with a rate that falls by a given factor. ``ratio`` is the mode's
    relaxation time in the last part over that in the first. ``kept_by`` gives the evidence in some
    columns, as a share of that in the best ones.
    """

    data: Any
    options: dict[str, Any] = field(default_factory=dict)
    mode: Array | None = None
    fold: float | None = None
    rate: float | None = None
    shift: float | None = None
    kind: str | None = None
    slowed: Callable[[float], "Draw"] | None = None
    ratio: float | None = None
    kept_by: Callable[[Any], float] | None = None


@dataclass(frozen=True)
class Regime:
    """One slice. The first mode relaxes at ``rate`` a step, and the others at 0.5 to 2.

    ``rate`` may be a pair, between whose squares it moves steadily. ``spacing`` is the mean of
    random steps, and ``drift`` a shape in time whose height is five standard deviations.
    """

    rate: float | tuple[float, float] = FAR_RATE
    other_rates: tuple[float, ...] = ()
    noise: float = 1.0
    colour: float = 0.0
    heavy_tails: bool = False
    measurement_error: float = 0.0
    spacing: float | None = None
    drift: str | None = None
    samples: int = 2000

    def modes(self, rng: np.random.Generator, count: int) -> tuple[Array, Array]:
        """The times, and the modes (time, mode), each forced with the same strength."""
        step, gaps = 1.0, np.ones(self.samples, dtype=int)
        if self.spacing is not None:
            step, gaps = 0.2, np.ceil(rng.gamma(2, self.spacing / 0.4, self.samples)).astype(int)
        burn_in = round(300 / step)
        rows = burn_in + np.cumsum(gaps)
        shape = (rows[-1] + 1, count)
        noise = (
            rng.standard_t(3, shape) / np.sqrt(3) if self.heavy_tails else rng.normal(size=shape)
        )
        carried = self.colour**step
        noise = lfilter([self.noise * np.sqrt(1 - carried**2)], [1, -carried], noise, axis=0)
        first, last = np.broadcast_to(self.rate, 2)
        progress = np.maximum(np.arange(shape[0]) - burn_in, 0) / gaps.sum()
        rate = np.sqrt(first**2 + (last**2 - first**2) * progress)
        modes = [relax(np.exp(-rate * step), noise[:, :1] / np.sqrt(2 * rate[:, None]))[:, 0]]
        others = [*self.other_rates, *np.linspace(0.5, 2, count - 1 - len(self.other_rates))]
        for k, other in enumerate(others, 1):
            autocorrelation = np.exp(-other * step)
            modes.append(
                lfilter(
                    [np.sqrt((1 - autocorrelation**2) / (2 * other))],
                    [1, -autocorrelation],
                    noise[:, k],
                )
            )
        return (rows - burn_in) * step, np.column_stack(modes)[rows]

    def observe(self, rng: np.random.Generator, modes: Array, mixture: Array) -> Array:
        values = modes @ mixture
        spread, clock = values.std(axis=0), np.linspace(0, 1, len(values))[:, None]
        shapes = {"line": clock, "curve": clock**4, "jump": clock > 0.6, None: 0 * clock}
        values = values + 5 * shapes[self.drift] * spread * rng.choice([-1, 1], len(spread))
        return values + self.measurement_error * spread * rng.standard_normal(values.shape)


def mixed_modes(
    rng: np.random.Generator,
    count: int,
    near: Regime,
    far: Regime | None = None,
    variables: int = 12,
    amplitude: float = 1.0,
    segments: int = 1,
    distortion: float = 0.0,
) -> list[Draw]:
    """``count`` draws, each with a new mixture, in which the first mode has ``amplitude``.

    ``distortion`` changes the patterns of the other modes between the slices.
    """
    draws = []
    for _ in range(count):
        mixture = rng.standard_normal((variables, variables))
        mixture[0] *= amplitude
        time, modes = near.modes(rng, variables)
        options: dict[str, Any] = {"time": time}
        if segments > 1:
            options["segments"] = np.arange(len(time)) * segments // len(time)
        if far is not None:
            options["baseline_time"], earlier = far.modes(rng, variables)
            other = mixture.copy()
            other[1:] += distortion * rng.standard_normal(other[1:].shape)
            options["baseline"] = far.observe(rng, earlier, other)
        ratio = None if far is None else float(np.divide(far.rate, near.rate))
        draws.append(Draw(near.observe(rng, modes, mixture), options, modes[:, 0], ratio=ratio))
    return draws
