"""Records as people measure them: averaged, counted, oscillating, short, or a single series.

Each draw has its own length, rates, dimension, period and noise, so that no one setting can be
fitted. A kind takes the generator and whether the mode slows; without slowing it is its own twin.
"""

from collections.abc import Callable
from functools import reduce

import numpy as np
from numpy.random import Generator
from scipy.ndimage import uniform_filter1d
from scipy.signal import lfilter

from critmode.arrays import Array
from critmode.studies.skill.linear import FAR_RATE, NEAR_RATE, Draw
from critmode.verdict.whittle.simulation import recursion

Kind = Callable[[Generator, bool], Draw]
# The series (time, k) that carry the story, at a rate and of a length.
Source = Callable[[float, int], Array]
BURN_IN = 600


def about(rng: Generator, value: float, factor: float = 1.25) -> float:
    return float(value * factor ** rng.uniform(-1, 1))


def _driven(forcing: Array, rate: float, turn: float = 0.0) -> Array:
    """A mode with unit diffusion; complex if it turns."""
    gain = np.sqrt(-np.expm1(-2 * rate) / (2 * rate))
    return lfilter([gain], [1, -np.exp(-rate + 1j * turn) if turn else -np.exp(-rate)], forcing)


def _real(rng: Generator, rate: float, n: int) -> Array:
    return _driven(rng.normal(size=n + BURN_IN), rate)[-n:, None]


def _turning(rng: Generator, rate: float, n: int, period: float) -> Array:
    mode = _driven(rng.normal(size=(n + BURN_IN, 2)) @ [1, 1j], rate, 2 * np.pi / period)[-n:]
    return np.column_stack([mode.real, mode.imag])


def _slices(
    rng: Generator,
    slows: bool,
    source: Source,
    rates: tuple[float, float] = (FAR_RATE, NEAR_RATE),
    samples: int | None = None,
    *,
    later: Source | None = None,
    sensor: float = 0.0,
) -> Draw:
    """Two slices of ``source``, mixed with fast modes; ``later`` replaces it in the second."""
    n, count, pace = samples or round(about(rng, 1000)), rng.integers(6, 11), about(rng, 1)
    mixture, fast = rng.normal(size=(count, count)), rng.uniform(0.6, 2, count)
    slices = []
    for make, rate in ((source, rates[0]), (later or source, rates[slows])):
        story = make(pace * rate, n)
        modes = np.hstack([story, *(_real(rng, r, n) for r in fast[story.shape[1] :])])
        slices.append(modes @ mixture)
    error = sensor * slices[0].std(axis=0)
    far, near = (values + error * rng.normal(size=values.shape) for values in slices)
    return Draw(near, {"baseline": far}, ratio=rates[0] / rates[slows])


def averaged(rng: Generator, slows: bool) -> Draw:
    span = round(about(rng, 12, 2))

    def source(rate: float, n: int) -> Array:
        return _real(rng, rate / span, n * span).reshape(n, span, 1).mean(axis=1) / np.sqrt(span)

    return _slices(rng, slows, source)


def driven(rng: Generator, slows: bool) -> Draw:
    faster, coupling = about(rng, 0.9), about(rng, 2, 1.5)

    def source(rate: float, n: int) -> Array:
        driver = _real(rng, faster, n + BURN_IN + 1)[:, 0]
        mode = _driven(coupling * driver[:-1] + rng.normal(size=n + BURN_IN), rate)
        return np.column_stack([mode[-n:], driver[-n:]])

    return _slices(rng, slows, source)


def beside_cycles(rng: Generator, slows: bool) -> Draw:
    cycles = [(about(rng, 0.03, 1.5), about(rng, period, 1.4)) for period in (12, 35)]

    def source(rate: float, n: int) -> Array:
        return np.hstack([_real(rng, rate, n), *(_turning(rng, r, n, p) for r, p in cycles)])

    return _slices(rng, slows, source)


def counted(rng: Generator, slows: bool) -> Draw:
    draw, mean = _slices(rng, slows, lambda rate, n: _real(rng, rate, n)), about(rng, 20, 1.5)
    far = draw.options["baseline"]
    scale = about(rng, 0.3) / far.std(axis=0)
    near, far = (1.0 * rng.poisson(mean * np.exp(scale * x)) for x in (draw.data, far))
    return Draw(near, {"baseline": far}, ratio=draw.ratio)


def oscillation(period: float, factor: float, sensor: float = 0.0) -> Kind:
    def kind(rng: Generator, slows: bool) -> Draw:
        drawn_period, error = about(rng, period, factor), about(rng, sensor)
        return _slices(
            rng, slows, lambda rate, n: _turning(rng, rate, n, drawn_period), sensor=error
        )

    return kind


def alternating(rng: Generator, slows: bool) -> Draw:
    def source(rate: float, n: int) -> Array:
        return lfilter([1], [1, np.exp(-rate)], rng.normal(size=n + BURN_IN))[-n:, None]

    return _slices(rng, slows, source, (-np.log(0.6), -np.log(0.92)))


def chained(rng: Generator, slows: bool) -> Draw:
    boxes = about(rng, 0.5), about(rng, 0.25)

    def source(rate: float, n: int) -> Array:
        chain = [rng.normal(size=n + BURN_IN)]
        for decay, gain in zip((*boxes, rate), (1, *boxes), strict=True):
            chain.append(_driven(gain * np.roll(chain[-1], 1), decay))
        return np.column_stack(chain[:0:-1])[-n:]

    return _slices(rng, slows, source, (0.05, 0.015), round(about(rng, 4000)))


def smooth(rng: Generator, slows: bool) -> Draw:
    """The last of three boxes in a row, seen alone."""
    n, boxes, rate = round(about(rng, 2000)), (about(rng, 0.6), about(rng, 0.3)), about(rng, 0.08)
    late = rate / 4**slows
    far, near = (
        reduce(_driven, (*boxes, decay), rng.normal(size=n + BURN_IN))[-n:]
        for decay in (rate, late)
    )
    return Draw(near, {"baseline": far}, near, rate=late, ratio=rate / late)


def short(rng: Generator, slows: bool) -> Draw:
    return _slices(rng, slows, lambda rate, n: _real(rng, rate, n), (0.6, 0.15), 150)


def ramp(samples: int, first: float, last: float) -> Kind:
    """One series, whose coefficient moves steadily from about ``first`` to about ``last``."""

    def kind(rng: Generator, slows: bool) -> Draw:
        start, end = first + rng.uniform(-0.05, 0.05), 1 - about(rng, 1 - last)
        # The twin stays anywhere on the way.
        if not slows:
            start = end = rng.uniform(start, end)
        factors = np.append(np.full(BURN_IN, start), np.linspace(start, end, samples))
        series = recursion(factors, rng.normal(size=(len(factors), 1)))[-samples:, 0]
        early, *_, late = (part.mean() for part in np.array_split(abs(factors[-samples:]), 4))
        return Draw(series, ratio=np.log(early) / np.log(late))

    return kind


def promised(samples: int, slices: bool = False) -> Kind:
    """A steady series or pair of slices, and its twins whose rate falls geometrically."""

    def kind(rng: Generator, slows: bool) -> Draw:
        rate = about(rng, 0.35)

        def slowed(fall: float) -> Draw:
            if slices:
                far, near = (_real(rng, decay, samples) for decay in (rate, rate / fall))
                return Draw(near, {"baseline": far}, slowed=slowed)
            rates = rate / fall ** np.append(np.zeros(BURN_IN), np.linspace(0, 1, samples))
            series = recursion(np.exp(-rates), rng.normal(size=(len(rates), 1)))
            return Draw(series[-samples:], slowed=slowed)

        return slowed(1.0)

    return kind


def steady_line(louder: bool) -> Kind:
    """One series: an oscillation that outlives a block, in sensor noise."""

    def kind(rng: Generator, slows: bool) -> Draw:
        n, period = round(about(rng, 1500, 1.5)), about(rng, 9, 2)
        rate = about(rng, 1, 20) / n
        # The line starts in its steady state, which a burn-in would not reach.
        start = (rng.normal(size=2) @ [1, 1j]) / np.sqrt(2 * rate)
        free = start * np.exp((2j * np.pi / period - rate) * np.arange(1, n + 1))
        line = free + _driven(rng.normal(size=(n, 2)) @ [1, 1j], rate, 2 * np.pi / period)
        series = np.sqrt(2 * rate) * line.real + about(rng, 0.4, 3) * rng.normal(size=n)
        return Draw(series * np.linspace(1, about(rng, 2) if louder else 1, n))

    return kind


def growing_line(rng: Generator, slows: bool) -> Draw:
    """One series: such an oscillation, whose rate falls about thirtyfold."""
    n, period = round(about(rng, 1500, 1.5)), about(rng, 9, 2)
    early = about(rng, 15, 2) / n
    rates = np.append(np.full(BURN_IN, early), np.geomspace(early, early / about(rng, 30), n))
    innovations = (rng.normal(size=(len(rates), 2)) @ [1, 1j])[:, None]
    line = recursion(np.exp(2j * np.pi / period - rates), innovations)[BURN_IN:, 0]
    return Draw(np.sqrt(2 * early) * line.real + about(rng, 0.4, 3) * rng.normal(size=n))


def three_peaks(rng: Generator, slows: bool) -> Draw:
    """One series, in which a real mode and two oscillations could each seem to slow."""
    n, periods = round(about(rng, 1500)), (about(rng, 14), about(rng, 4.5))
    far, near = (
        _real(rng, 0.1, n)[:, 0] + sum(0.5 * _turning(rng, 0.06, n, p)[:, 0] for p in periods)
        for _ in range(2)
    )
    return Draw(near, {"baseline": far})


def flat_spiral(rng: Generator, slows: bool) -> Draw:
    """An oscillation that is forced in one variable only, so its amplitude is non-circular."""
    n, rate = round(about(rng, 1500)), about(rng, 0.1)
    turn = rate * about(rng, 0.7, 1.5)
    far, near = (
        _driven(rng.normal(size=n + BURN_IN) + 0.1j * rng.normal(size=n + BURN_IN), rate, turn)[-n:]
        for _ in range(2)
    )
    return Draw(np.c_[near.real, near.imag], {"baseline": np.c_[far.real, far.imag]})


def new_period(rng: Generator, slows: bool) -> Draw:
    period, stretch, rate = about(rng, 7), about(rng, 2), about(rng, 0.15, 2)
    return _slices(
        rng, slows, lambda r, n: _turning(rng, r, n, period), (rate, rate),
        later=lambda r, n: _turning(rng, r, n, stretch * period),
    )  # fmt: skip


def redder(rng: Generator, slows: bool) -> Draw:
    autocorrelation = rng.uniform(0.3, 0.65)

    def later(rate: float, n: int) -> Array:
        forcing = lfilter(
            [np.sqrt(1 - autocorrelation**2)], [1, -autocorrelation], rng.normal(size=n + BURN_IN)
        )
        return _driven(forcing, rate)[-n:, None]

    return _slices(rng, slows, lambda rate, n: _real(rng, rate, n), later=later)


def smoothed(rng: Generator, slows: bool) -> Draw:
    draw = _slices(rng, slows, lambda rate, n: _real(rng, rate, n))
    span = int(rng.choice([2, 3, 3, 4, 5]))
    return Draw(uniform_filter1d(draw.data, span, axis=0)[span:-span], draw.options)


def louder_mode(period: float | None) -> Kind:
    def kind(rng: Generator, slows: bool) -> Draw:
        drawn_period, gain, rate = period and about(rng, period), about(rng, 2), about(rng, 0.15, 2)

        def source(rate: float, n: int) -> Array:
            return _turning(rng, rate, n, drawn_period) if drawn_period else _real(rng, rate, n)

        return _slices(
            rng, slows, source, (rate, rate), later=lambda r, n: gain * source(r, n), sensor=0.3
        )

    return kind


SLOWING: dict[str, tuple[str, Kind]] = {
    "averaged": ("Means of about 12 steps", averaged),
    "driven": ("Driven by a faster variable", driven),
    "beside-cycles": ("Beside two slower oscillations", beside_cycles),
    "counts": ("Poisson counts near 20", counted),
    "oscillation": ("An oscillation of about 9 steps", oscillation(9, 1.5)),
    "oscillation-fast": ("An oscillation of about 3.1 steps", oscillation(3.1, 1.15)),
    "oscillation-noisy": ("An oscillation with sensor noise", oscillation(9, 1.5, 0.5)),
    "alternation": ("Coefficient from −0.6 to −0.92", alternating),
    "chain": ("Forced through two faster boxes", chained),
    "short": ("2 × 150 samples", short),
    "series-150": ("One series of 150, coefficient 0.5 to 0.9", ramp(150, 0.5, 0.9)),
    "series-300": ("One series of 300, coefficient 0.5 to 0.9", ramp(300, 0.5, 0.9)),
    "series-600": ("One series of 600, coefficient 0.5 to 0.9", ramp(600, 0.5, 0.9)),
    "series-97": ("One series of 500, coefficient 0.5 to 0.97", ramp(500, 0.5, 0.97)),
    "series-99": ("One series of 500, coefficient 0.5 to 0.99", ramp(500, 0.5, 0.99)),
    "series-white": ("One series of 500, coefficient 0 to 0.9", ramp(500, 0.0, 0.9)),
}
CONFOUNDED: dict[str, tuple[str, Kind]] = {
    "new-period": ("The period doubles at one damping", new_period),
    "redder-mode": ("One mode's noise gets redder", redder),
    "smoothed": ("The later slice is a running mean", smoothed),
    "louder-mode": ("One mode's noise gets louder", louder_mode(None)),
    "louder-oscillation": ("An oscillation's noise gets louder", louder_mode(9)),
    "three-peaks": ("One series with three peaks, unchanged", three_peaks),
    "flat-spiral": ("An oscillation forced in one variable, unchanged", flat_spiral),
    "line": ("One series with a narrow line, unchanged", steady_line(False)),
    "louder-line": ("One series with a narrow line, all louder", steady_line(True)),
}
