"""Records with a shift, and records whose drivers, pulses or control are known.

Each draw has its own parameters, and a kind without slowing is its own twin.
"""

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from critmode.arrays import Array
from critmode.studies.skill.linear import Draw
from critmode.studies.skill.realistic import BURN_IN, Kind, about
from critmode.verdict.whittle.simulation import recursion, relax


def _noise(rng: Generator, n: int) -> Array:
    return rng.normal(size=(n, 1))


def _among_others(rng: Generator, series: Array, spread: float) -> Array:
    """In half of the draws alone, and else mixed with a few fast variables of this ``spread``."""
    if rng.random() < 0.5:
        return series
    others = lfilter(
        [spread], [1, -0.3], rng.normal(size=(len(series), rng.integers(1, 5))), axis=0
    )
    modes = np.column_stack([series, others])
    return np.asarray(modes @ rng.normal(size=(modes.shape[1],) * 2))


def _well(rng: Generator, tilt: Array, noise: float, pace: float) -> Array:
    """dx = pace (x − x³ − tilt) dt + noise dW from the upper well, which folds at 2 / √27."""
    x, path = float(np.roots([-1, 0, 1, -tilt[0]]).real.max()), []
    for tilt_now, innovations in zip(
        tilt.tolist(), rng.normal(0, noise / 2, (len(tilt), 4)).tolist(), strict=True
    ):
        for innovation in innovations:
            x += pace / 4 * (x - x**3 - tilt_now) + innovation
        path.append(x)
    return np.array(path)


FOLD = 2 / np.sqrt(27)


def past_a_fold(rng: Generator, slows: bool) -> Draw:
    n, noise = round(about(rng, 1200)), about(rng, 0.015, 1.5)
    tilt = np.arange(n) / n * FOLD / rng.uniform(0.7, 0.9)
    path = _well(rng, tilt, noise, about(rng, 0.25))
    return Draw(_among_others(rng, path, noise), shift=float(np.argmax(path < 0)))


def forced_shift(rng: Generator, slows: bool) -> Draw:
    n, autocorrelation = round(about(rng, 1200)), rng.uniform(0.5, 0.9)
    start, length = rng.uniform(0.5, 0.9) * n, rng.uniform(10, 60)
    mean = about(rng, 10, 2) * np.clip((np.arange(n) - start) / length, 0, 1)
    series = mean + relax(np.append(0, np.full(n - 1, autocorrelation)), _noise(rng, n))[:, 0]
    return Draw(_among_others(rng, series, 1.0), shift=start + length / 2)


def noise_jump(rng: Generator, slows: bool) -> Draw:
    """A steady shallow well, which noise happens to leave in the later half of the record."""
    while True:
        n, noise = round(about(rng, 1200)), about(rng, 0.075, 1.1)
        path = _well(rng, np.full(n, rng.uniform(0.24, 0.28)), noise, about(rng, 0.25))
        if n / 2 < (jump := np.argmax(path < -0.5)) < 0.95 * n:
            return Draw(_among_others(rng, path, noise), shift=float(jump))


def coming_and_going(rng: Generator, slows: bool, level_too: bool = True) -> Draw:
    """The rate and the noise level wander, and decorrelate in about a tenth of the record."""
    n = round(about(rng, 1500, 1.5))
    autocorrelation = np.append(0, np.full(n - 1, np.exp(-about(rng, 20, 1.5) / n)))
    rate, level = np.exp(about(rng, 0.4) * relax(autocorrelation, rng.normal(size=(n, 2)))).T
    factors = np.exp(-about(rng, 0.3, 2) * rate)
    return Draw(recursion(factors, level[:, None] ** level_too * _noise(rng, n))[:, 0])


def wandering_level(rng: Generator, slows: bool) -> Draw:
    """The same for the noise level alone."""
    n = round(about(rng, 800, 1.5))
    autocorrelation = np.append(0, np.full(n - 1, np.exp(-about(rng, 10, 1.5) / n)))
    level = np.exp(about(rng, 0.5) * relax(autocorrelation, _noise(rng, n)))
    return Draw(recursion(np.full(n, np.exp(-about(rng, 0.4))), level * _noise(rng, n))[:, 0])


def with_driver(redder: bool, autocorrelation: tuple[float, float] = (0.5, 0.8)) -> Kind:
    """300 samples. A measured red driver makes four fifths of the forcing."""

    def kind(rng: Generator, slows: bool) -> Draw:
        def ramp(first: float, last: float) -> Array:
            return np.append(np.full(BURN_IN, first), np.linspace(first, last, 300))

        first, last = (1 - about(rng, 1 - value, 1.15) for value in autocorrelation)
        driver = relax(ramp(first, last if redder else first), _noise(rng, BURN_IN + 300))
        early, late = np.array([0.4, 0.75]) + rng.uniform(-0.03, 0.03, 2)
        forcing = 2 * np.roll(driver, rng.integers(2)) + _noise(rng, len(driver))
        series = recursion(ramp(early, late if slows else early), forcing)[BURN_IN:, 0]
        return Draw(_among_others(rng, series, 2.0), {"drivers": driver[BURN_IN:]})

    return kind


def pulsed(lasting: int = 1, mistimed: int = 0) -> Kind:
    """240 samples with sensor noise, and six pulses of 15 to 30 times the noise.

    Each is ``lasting`` so many samples, and is logged up to ``mistimed`` rows off.
    """

    def kind(rng: Generator, slows: bool) -> Draw:
        early, late = about(rng, 0.3, 1.1), about(rng, 0.12, 1.1)
        rate = np.linspace(early, late, 240) if slows else np.full(240, rng.uniform(late, early))
        rows, forcing = 40 * np.arange(6) + rng.integers(4, 14, 6), _noise(rng, 240)
        # So a pulse that lasts moves the system about as far.
        sizes = rng.uniform(15, 30, 6) / np.exp(-rate[rows] * np.arange(lasting)[:, None]).sum(
            axis=0
        )
        forcing[rows + np.arange(lasting)[:, None], 0] -= sizes
        series = recursion(np.exp(-rate), forcing)[:, 0] + about(rng, 1) * rng.normal(size=240)
        values = _among_others(rng, series, 2.0)
        logged = rows + (rng.integers(-mistimed, mistimed + 1, 6) if mistimed else 0)
        return Draw(values, {"pulses": logged.tolist()})

    return kind


def controlled(course: str) -> Kind:
    """2,000 samples, in which a known control goes 92% of the way to a fold."""

    def kind(rng: Generator, slows: bool) -> Draw:
        clock, noise = np.linspace(0, 1, 2000), about(rng, 0.008)
        way = {
            "faster": clock ** about(rng, 2),
            "back": np.sin(np.pi * clock * rng.uniform(0.8, 2)) ** 2,
            "slices": np.repeat([0, rng.uniform(0.4, 0.6), rng.uniform(0.75, 0.85), 1], 500),
        }[course]
        tilt, pace, unit = 0.92 * FOLD * way, about(rng, 0.25), about(rng, 1000, 2)
        if course == "slices":
            slices = [_well(rng, part, noise, pace) for part in tilt.reshape(4, -1)]
            return Draw(slices, {"control": list(unit * tilt[::500])}, fold=unit * FOLD)
        series = _among_others(rng, _well(rng, tilt * slows, noise, pace), noise)
        return Draw(series, {"control": unit * tilt}, fold=unit * FOLD if slows else None)

    return kind


# Title, kind, and whether it slows.
CASES: dict[str, tuple[str, Kind, bool]] = {
    "past-fold": ("Through a fold and beyond", past_a_fold, True),
    "forced-shift": ("A forced shift of the mean", forced_shift, False),
    "noise-jump": ("A jump by noise alone", noise_jump, False),
    "driver": ("With a driver", with_driver(False), True),
    "driver-redder": ("With a driver that gets redder", with_driver(True), True),
    "driver-still": ("Only the driver gets redder", with_driver(True), False),
    "driver-slow": ("Only a slow driver gets redder", with_driver(True, (0.85, 0.96)), False),
    "pulses": ("Six pulses", pulsed(), True),
    "pulses-still": ("Six pulses, unchanged", pulsed(), False),
    "pulses-long": ("Six pulses of 7 samples", pulsed(7), True),
    "pulses-mistimed": ("Six pulses, logged up to 2 rows off", pulsed(1, 2), True),
    "pulses-rough-still": ("Six long and mistimed pulses, unchanged", pulsed(7, 2), False),
    "control-faster": ("A control that rises ever faster", controlled("faster"), True),
    "control-back": ("A control that goes up and down", controlled("back"), True),
    "control-slices": ("Four slices, each with its control", controlled("slices"), True),
    "control-still": ("A control that changes nothing", controlled("back"), False),
}
