"""Linear systems dx = J x dt + dW, whose Jacobian J gives the true mode and its rate.

Each draw has its own parameters. Time counts samples, and the rate falls about fourfold.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.linalg import block_diag, expm, solve_continuous_lyapunov
from scipy.optimize import brentq
from scipy.signal import lfilter

from critmode.arrays import Array
from critmode.models import DoubleWell2D, FiveBox, Model
from critmode.models.equilibria import base_state
from critmode.studies.skill.linear import Draw
from critmode.studies.skill.realistic import about

# The Jacobians far from the tipping point and near it.
System = Callable[[Generator], tuple[Array, Array]]
CELLS = 40


def _rates(rng: Generator) -> tuple[float, float]:
    late = about(rng, 0.075)
    return about(rng, 4, 1.15) * late, late


def _jacobian(model: Model) -> Array:
    return np.asarray(model.jacobian(base_state(model)))


def _slowest(jacobian: Array) -> float:
    return float(-np.linalg.eigvals(jacobian).real.max())


def five_box(rng: Generator) -> tuple[Array, Array]:
    years, hosing = about(rng, 20), (rng.uniform(0.05, 0.15), rng.uniform(0.295, 0.31))
    far, near = (years * _jacobian(FiveBox(H=value)) for value in hosing)
    return far, near


def double_well(rng: Generator) -> tuple[Array, Array]:
    tilts = rng.uniform(0.1, 0.5), rng.uniform(1.62, 1.69)
    far, near = (_jacobian(DoubleWell2D(e=e)) for e in tilts)
    step = _rates(rng)[1] / _slowest(near)
    return step * far, step * near


def oblique(turns: bool) -> System:
    """Eigenvectors that are far from orthogonal; the slowest is a complex pair if it ``turns``."""

    def system(rng: Generator) -> tuple[Array, Array]:
        count, turn = int(rng.integers(5, 10)), rng.uniform(0.08, 0.3)
        vectors = np.eye(count) + 0.7 * rng.normal(size=(count, count)) / np.sqrt(count)
        fast = np.diag(-rng.uniform(0.5, 2, count - 1 - turns))
        slow = ([[-rate, turn], [-turn, -rate]] if turns else [[-rate]] for rate in _rates(rng))
        far, near = (vectors @ block_diag(block, fast) @ np.linalg.inv(vectors) for block in slow)
        return far, near

    return system


def chain(rng: Generator) -> tuple[Array, Array]:
    others, links = rng.uniform(0.5, 1.2, 4), np.diag(rng.uniform(0.3, 0.8, 4), -1)
    far, near = (links - np.diag(np.insert(others, 2, rate)) for rate in _rates(rng))
    return far, near


def advection(rng: Generator) -> tuple[Array, Array]:
    """A ring of cells with upwind advection and diffusion, on which a patch loses its damping."""
    ahead, (early, late) = np.roll(np.eye(CELLS), 1, axis=0), _rates(rng)
    speed, diffusion = about(rng, 0.15, 1.5), about(rng, 0.5, 1.5)
    steady = speed * (ahead - np.eye(CELLS)) + diffusion * (ahead + ahead.T - 2 * np.eye(CELLS))
    steady -= about(rng, 0.5) * np.eye(CELLS)
    patch = np.diag(np.exp(-0.5 * ((np.arange(CELLS) - CELLS / 2) / about(rng, 3)) ** 2))

    def with_rate(rate: float) -> Array:
        return steady + patch * brentq(
            lambda loss: _slowest(steady + loss * patch) - rate, -5, 5, xtol=1e-3
        )

    return with_rate(early), with_rate(late)


def path(rng: Generator, jacobian: Array, samples: int, autocorrelation: float = 0.0) -> Array:
    """The stationary process at unit steps, whose innovations have this ``autocorrelation``."""
    step, burn_in = expm(jacobian), 200
    covariance = solve_continuous_lyapunov(jacobian, -np.eye(len(jacobian)))
    innovations = rng.normal(size=(burn_in + samples, len(step)))
    innovations = innovations @ np.linalg.cholesky(covariance - step @ covariance @ step.T).T
    states = lfilter([1], [1, -autocorrelation], innovations, axis=0)
    for k in range(1, len(states)):
        states[k] += step @ states[k - 1]
    return np.asarray(states[burn_in:])


def two_slices(
    rng: Generator,
    system: System,
    samples: int,
    sensor: float = 0.0,
    autocorrelation: float = 0.0,
    kept: float = 1.0,
) -> Draw:
    """``sensor`` is a measurement error, in standard deviations of the baseline. Of the samples a
    random share is ``kept``, which makes the steps uneven."""
    jacobians, size = system(rng), round(samples / kept)
    times = [np.sort(rng.choice(size, samples, replace=False)) for _ in jacobians]
    far, near = (
        path(rng, J, size, autocorrelation)[t] for J, t in zip(jacobians, times, strict=True)
    )
    eigenvalues, left = np.linalg.eig(jacobians[1].T)
    slowest, error = eigenvalues.real.argmax(), sensor * far.std(axis=0)
    seen = [values + error * rng.normal(size=values.shape) for values in (far, near)]
    options = {"baseline": seen[0], "baseline_time": times[0], "time": times[1]}
    early, late = map(_slowest, jacobians)
    return Draw(seen[1], options, near @ left[:, slowest], rate=late, ratio=early / late)


SYSTEMS: dict[str, tuple[str, System]] = {
    "box": ("The five-box model, linearised", five_box),
    "well": ("The 2-D well, linearised", double_well),
    "oblique": ("5-9 variables, oblique eigenvectors", oblique(False)),
    "pair": ("5-9 variables, with a complex pair", oblique(True)),
    "links": ("A chain of 5, whose middle link slows", chain),
    "flow": ("Advection and diffusion on 40 cells", advection),
}
