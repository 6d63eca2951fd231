"""One series of about 1,000 samples, behind an instrument that changes or errs."""

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.signal import lfilter

from critmode.arrays import Array
from critmode.studies.skill.linear import Draw
from critmode.studies.skill.realistic import BURN_IN, Kind, about
from critmode.verdict.whittle.simulation import recursion, relax


def _state(rng: Generator, slows: bool, rate: float = 0.4) -> Array:
    """Of unit variance at the start. If it ``slows``, the rate falls steadily to a fifth."""
    samples, rate = round(about(rng, 1000)), about(rng, rate)
    rates = np.append(np.full(BURN_IN, rate), np.linspace(rate, rate / 5**slows, samples))
    innovations = np.sqrt(-np.expm1(-2 * rate)) * rng.normal(size=(len(rates), 1))
    return recursion(np.exp(-rates), innovations)[BURN_IN:, 0]


def diffused(rng: Generator, slows: bool) -> Draw:
    """A Gaussian smoothing grows from about 0.3 to 2 samples. Half the draws add sensor noise."""
    state, lags = _state(rng, slows), np.arange(-12, 13)
    windows = np.lib.stride_tricks.sliding_window_view(state, len(lags))
    widths = np.linspace(about(rng, 0.3), about(rng, 2), len(windows))
    kernels = np.exp(-0.5 * (lags / widths[:, None]) ** 2)
    error = rng.integers(2) * about(rng, 0.05, 2) * rng.normal(size=len(windows))
    return Draw(np.average(windows, 1, kernels) + error)


def averaged_stations(autocorrelation: float, rate: float, stated: bool = False) -> Kind:
    """An error of about 3/√n, as the number n of stations grows from 1 to about 51.

    If that is ``stated``, the table has n as a column.
    """

    def kind(rng: Generator, slows: bool) -> Draw:
        state = _state(rng, slows, rate)
        stations = np.linspace(1, about(rng, 51), len(state)).round()
        gain = np.sqrt(1 - autocorrelation**2)
        error = lfilter([gain], [1, -autocorrelation], rng.normal(size=len(state)))
        series = state + about(rng, 3) / np.sqrt(stations) * error
        return Draw(pd.DataFrame({"x": series, "n_samples": stations}) if stated else series)

    return kind


def growing_counts(rng: Generator, slows: bool) -> Draw:
    """Poisson counts whose mean grows from about 0.15 to 8, in a line or geometrically."""
    state, course = _state(rng, slows), (np.linspace, np.geomspace)[rng.integers(2)]
    mean = course(about(rng, 0.15), about(rng, 8), len(state))
    return Draw(1.0 * rng.poisson(mean * np.exp(about(rng, 0.4) * state)))


def with_outliers(rng: Generator, slows: bool) -> Draw:
    """One value in a hundred is off by 12 standard deviations."""
    state = _state(rng, slows)
    errors = rng.choice([-12, 0, 12], len(state), p=[0.005, 0.99, 0.005])
    return Draw(state + state.std() * errors)


def in_bursts(rng: Generator, slows: bool) -> Draw:
    """The noise's amplitude changes about twofold within 20 samples, as in storms."""
    samples, rate = round(about(rng, 1000)), about(rng, 0.4)
    swing = relax(np.full(samples, np.exp(-1 / about(rng, 20))), rng.normal(size=(samples, 1)))
    noise = np.exp(about(rng, 0.7) * swing) * rng.normal(size=(samples, 1))
    return Draw(recursion(np.exp(-np.linspace(rate, rate / 5**slows, samples)), noise)[:, 0])


def bending_mean(rng: Generator, slows: bool) -> Draw:
    """The mean falls by about 100 standard deviations, as a square root that ends just ahead."""
    state = _state(rng, slows)
    return Draw(
        state + about(rng, 100, 2) * np.sqrt(np.linspace(1, about(rng, 0.02, 3), len(state)))
    )


# Title, kind, and whether it slows.
CASES: dict[str, tuple[str, Kind, bool]] = {
    "diffused": ("A Gaussian smoothing grows", diffused, False),
    "stations": ("Ever more stations are averaged", averaged_stations(0, 0.4), False),
    "stations-red": ("Ever more stations, with a red error", averaged_stations(0.37, 0.15), False),
    "stations-stated": (
        "Ever more stations, whose number is given",
        averaged_stations(0.37, 0.15, True),
        False,
    ),
    "stations-slowing": (
        "Slowing behind ever more stations, whose number is given",
        averaged_stations(0, 0.4, True),
        True,
    ),
    "growing-counts": ("Counts whose mean grows", growing_counts, False),
    "bending": ("The mean bends as before a fold, at a steady rate", bending_mean, False),
    "bursts": ("Slowing, with noise in bursts", in_bursts, True),
    "bursts-still": ("Noise in bursts, unchanged", in_bursts, False),
    "outliers": ("Slowing, with 1% outliers", with_outliers, True),
    "outliers-still": ("1% outliers, unchanged", with_outliers, False),
}
