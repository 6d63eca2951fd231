"""Paths of the model in time."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from critmode.arrays import Array
from critmode.verdict.whittle.terms import (
    ALTERNATING,
    COLOUR,
    DIFFUSION,
    FILTERS,
    FREQUENCY,
    RATE,
    SENSOR,
    SENSOR_COLOUR,
    SMOOTHING,
    STRENGTH,
    SpectralModel,
)


def recursion(factor: NDArray[Any], innovations: NDArray[Any]) -> NDArray[Any]:
    """y_t = factor_t y_{t−1} + innovations_t for each column (row, column), from y = 0."""
    values, carried = (
        innovations.astype(np.result_type(factor, innovations)),
        factor[:, None].copy(),
    )
    # A scan by doubling: each round lets every row hear from twice as far back.
    reach = 1
    while reach < len(values) and abs(carried[reach:]).max() > 1e-12:
        values[reach:] += carried[reach:] * values[:-reach]
        carried[reach:] = carried[reach:] * carried[:-reach]
        reach *= 2
    return values


def relax(factor: NDArray[Any], noise: NDArray[Any]) -> NDArray[Any]:
    """An AR(1) process that keeps the variance of its white ``noise``."""
    return recursion(factor, noise * np.sqrt(1 - abs(factor) ** 2)[:, None])


def paths(
    model: SpectralModel, mode: int, fall: Array, steps: Array, noise: NDArray[Any]
) -> NDArray[Any]:
    """Complex paths (row, path) of the early ``model``, with ln λ of ``mode`` less ``fall``.

    ``noise`` (source, row, path) is complex and white, with a source for each mode and the sensor.
    ``steps`` is the time before each row, and infinite where a path starts afresh.
    """
    lengths = np.where(np.isfinite(steps), steps, 0.0)
    total, colour = np.zeros_like(noise[-1]), model[COLOUR].early
    for k, kind in enumerate(model.kinds):
        forcing = relax(colour**steps, noise[k])
        for _ in range(round(model[FILTERS].early)):
            forcing = recursion(colour**steps, forcing * (1 - colour**steps)[:, None])
        rate = np.exp(model[RATE.of(k)].early - fall * (k == mode))
        turn = np.pi if kind is ALTERNATING else model[FREQUENCY.of(k)].early
        variance = np.exp(model[STRENGTH.of(k)].early) / -np.expm1(-2 * rate)
        total += relax(
            np.exp(1j * turn * lengths - rate * steps), forcing * np.sqrt(variance)[:, None]
        )
    if model[DIFFUSION].early > 0:
        total = gaussian_filter1d(total, (-2 * np.log(model[DIFFUSION].early)) ** -0.5, axis=0)
    total += np.sqrt(model[SENSOR].early) * relax(model[SENSOR_COLOUR].early ** steps, noise[-1])
    span = round(np.sqrt(1 + model[SMOOTHING].early))
    return np.asarray(uniform_filter1d(total, span, axis=0))
