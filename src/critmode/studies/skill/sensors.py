"""Cases for the choice of sensors, and for an observable that was learnt on a simulation."""

from dataclasses import replace
from itertools import combinations

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from critmode.arrays import Array, Index
from critmode.studies.skill.jacobians import SYSTEMS, System, two_slices
from critmode.studies.skill.linear import Draw
from critmode.studies.skill.realistic import about
from critmode.verdict.analysis import analyze

SENSORS, CHOSEN, SAMPLES, BURN_IN = 12, 3, 800, 200
# One simulation of so many samples a slice serves a few records of the same system.
SIMULATED, OBSERVED, RECORDS_EACH = 1000, 150, 4


def seen_by_sensors(rng: Generator, count: int, louder: float = 1.0) -> list[Draw]:
    """Five modes behind noisy sensors. The quietest slows, and another may get ``louder``."""
    return [_mixture(rng, louder) for _ in range(count)]


def _mixture(rng: Generator, louder: float) -> Draw:
    late, others = about(rng, 0.075), [about(rng, 0.4, 4) for _ in range(4)]
    factors = np.exp(-np.array([[4 * late, *others], [late, *others]]))
    sizes = np.r_[0.5, rng.uniform(1, 2, 4)] * np.sqrt(1 - factors[0] ** 2)
    mixture, errors = sizes[:, None] * rng.normal(size=(5, SENSORS)), rng.uniform(0.3, 1, SENSORS)
    shift, slices, spectra = np.exp(-1j * np.pi * np.arange(0.5, 128) / 128)[:, None], [], []
    for factor, gain in zip(factors, (1, louder), strict=True):
        modes = np.array(
            [lfilter([1], [1, -a], rng.normal(size=BURN_IN + SAMPLES)) for a in factor]
        )
        modes[1] *= gain
        slices.append(modes.T[BURN_IN:] @ mixture + errors * rng.normal(size=(SAMPLES, SENSORS)))
        # The louder mode is no evidence of slowing, so the truth is taken without it.
        power = abs(1 - factor * shift) ** -2
        spectra.append(np.einsum("wm,mi,mj->wij", power, mixture, mixture) + np.diag(errors**2))

    def divergence(sets: Index) -> Array:
        """The Kullback-Leibler rate of the near process from the far one, for each set."""
        ratio = np.linalg.solve(
            *(spectrum[:, sets[:, :, None], sets[:, None]] for spectrum in spectra)
        )
        rates = np.trace(ratio, axis1=2, axis2=3) - CHOSEN - np.linalg.slogdet(ratio)[1]
        return np.asarray(rates.mean(axis=0) / 2)

    best = divergence(np.array([*combinations(range(SENSORS), CHOSEN)])).max()
    options = {"baseline": slices[0], "sensors": CHOSEN}
    return Draw(slices[1], options, kept_by=lambda chosen: divergence(chosen[None])[0] / best)


def carried(rng: Generator, count: int, name: str = "", stays: int | None = None) -> list[Draw]:
    """Short records of a system, with the observable that a simulation of it has given.

    Without a ``name`` each system is one of the six. It may stay as it is far (0) or near (1).
    """
    draws: list[Draw] = []
    while len(draws) < count:
        jacobians = SYSTEMS[name or rng.choice([*SYSTEMS])][1](rng)
        simulation = two_slices(rng, _fixed(*jacobians), SIMULATED)
        model = analyze(simulation.data, **simulation.options, diagnostics=False).model
        system = _fixed(*(jacobians if stays is None else [jacobians[stays]] * 2))
        records = [two_slices(rng, system, OBSERVED) for _ in range(RECORDS_EACH)]
        draws += [replace(draw, options=draw.options | {"observable": model}) for draw in records]
    return draws[:count]


def _fixed(far: Array, near: Array) -> System:
    return lambda _: (far, near)
