"""Cases from non-linear systems with a fold."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import brentq

from critmode.arrays import Array
from critmode.models import DoubleWell2D, FiveBox, Model
from critmode.models.continuation import continuation
from critmode.models.equilibria import base_state
from critmode.simulation.ensemble import simulate
from critmode.studies.skill.linear import FAR_RATE, NEAR_RATE, Draw

SAMPLES, BURN_IN = 2000, 100
NODES, COUPLING = 100, 0.05


@dataclass(frozen=True)
class System:
    """dx = drift(x) dt + noise dW about the state ``rest``, sampled every ``substeps`` × ``dt``.

    A path that strays further than ``reach`` from ``rest`` in any variable has tipped.
    """

    drift: Callable[[Array], Array]
    rest: Array
    noise: Array | float
    dt: float
    substeps: int
    reach: Array | float
    observe: Callable[[Array], Array] = np.asarray
    critical: Array | None = None

    def run(
        self, rng: np.random.Generator, count: int, heavy_tails: bool, spacing: float | None
    ) -> tuple[Array, Array]:
        """The times, and the paths (path, time, variable) of those that did not tip."""
        gaps = np.full(BURN_IN + SAMPLES, self.substeps)
        if spacing is not None:
            gaps = np.ceil(rng.gamma(2, spacing * self.substeps / 2, len(gaps))).astype(int)
        rest, reach = self.rest[:, None], np.reshape(self.reach, (-1, 1))
        state, size = np.tile(rest, count), np.reshape(self.noise, (-1, 1)) * np.sqrt(self.dt)
        paths, stayed = np.empty((len(gaps), *state.shape)), np.ones(count, dtype=bool)
        for sample, gap in enumerate(gaps):
            innovations = rng.standard_normal((gap, *state.shape)) * size
            if heavy_tails:
                # Student's t with 3 degrees of freedom over each sample step, of the same variance.
                innovations /= np.sqrt(np.maximum(rng.chisquare(3, state.shape), 1e-3))
            for innovation in innovations:
                state = state + self.drift(state) * self.dt + innovation
            tipped = ~(abs(state - rest) < reach).all(axis=0)
            state[:, tipped], stayed = rest, stayed & ~tipped
            paths[sample] = state
        return np.cumsum(gaps[BURN_IN:]) * self.dt, paths[BURN_IN:, :, stayed].transpose(2, 0, 1)


@cache
def double_well(near: bool) -> System:
    model = DoubleWell2D(e=1.5 if near else 0.25, sigma=0.09)
    return _of_model(model, dt=0.02, substeps=5, reach=np.array([0.6, 2.0]))


@cache
def five_box(near: bool) -> System:
    """With half the paper's noise, as most runs this long would tip otherwise."""
    model = FiveBox(H=0.315 if near else 0.25, sigma=5e-7)
    return _of_model(model, dt=4.0, substeps=5, reach=4e-4)


@cache
def bent_fold(near: bool) -> System:
    """The normal form x beside two fast variables, seen as x + 3u², u and v in rotated axes."""
    root, noise = (NEAR_RATE if near else FAR_RATE) / 2, 0.002
    rotation = np.linalg.qr(np.random.default_rng(0).standard_normal((3, 3)))[0]

    def drift(state: Array) -> Array:
        return np.array([state[0] ** 2 - root**2, -0.7 * state[1], -state[2]])

    def observe(path: Array) -> Array:
        x, u, v = path.T
        return np.column_stack([x * np.sqrt(2 * NEAR_RATE) / noise + 3 * u**2, 3 * u, v]) @ rotation

    forcing, reach = (
        np.array([noise, np.sqrt(1.4), np.sqrt(2)]),
        np.array([2 * root, np.inf, np.inf]),
    )
    return System(drift, np.array([-root, 0, 0]), forcing, 0.2, 5, reach, observe, np.eye(3)[0])


@cache
def network(near: bool) -> System:
    """Double wells on a preferential-attachment graph, all pushed towards their upper state."""
    rng, links = np.random.default_rng(0), np.zeros((NODES, NODES))
    links[0, 1] = links[1, 0] = COUPLING
    for node in range(2, NODES):
        partners = rng.choice(NODES, 2, replace=False, p=links.sum(axis=0) / links.sum())
        links[node, partners] = links[partners, node] = COUPLING

    def drift(state: Array, push: float) -> Array:
        return state - state * state * state + links @ (state + 1) + push

    def settle(push: float) -> tuple[Array, float, Array]:
        state = -np.ones(NODES)
        for _ in range(1000):
            state += 0.15 * drift(state, push)
        rates, modes = np.linalg.eigh(np.diag(3 * state**2 - 1) - links)
        return state, rates[0] if state.max() < -0.4 else 0.0, modes[:, 0]

    interval = 0.25
    wanted = (NEAR_RATE if near else FAR_RATE) / interval
    push = brentq(lambda push: settle(push)[1] - wanted, 0, 0.4, xtol=1e-6)
    rest, _, mode = settle(push)
    return System(lambda x: drift(x, push), rest, 0.01, interval / 2, 2, 0.6, critical=mode)


def two_slices(
    rng: np.random.Generator,
    count: int,
    system: Callable[[bool], System],
    states: tuple[bool, bool] = (False, True),
    heavy_tails: bool = False,
    uneven: bool = False,
) -> list[Draw]:
    """Up to ``count`` draws; ``states`` says whether the baseline and the near slice are near.

    With ``uneven``, steps are random and the baseline's are twice as long, as in a sediment core.
    """
    far, near = system(states[0]), system(states[1])
    far_time, far_paths = far.run(rng, count, heavy_tails, 1.4 if uneven else None)
    time, paths = near.run(rng, count, heavy_tails, 0.7 if uneven else None)
    return [
        Draw(
            near.observe(path),
            {"baseline": far.observe(earlier), "time": time, "baseline_time": far_time},
            None if near.critical is None else path @ near.critical,
        )
        for earlier, path in zip(far_paths, paths, strict=False)
    ]


def ramp(rng: np.random.Generator, count: int, model: Model, end: float) -> list[Draw]:
    """Up to ``count`` records of 4,000 samples, in which the control moves steadily to ``end``."""
    duration, side = 800.0, np.sign(model.start[0])
    runs = simulate(
        model, duration=duration, dt=0.01, sample_interval=0.2, burn_in=5, members=count,
        ramp_to=end, inside=lambda x: side * x[0] > 0, seed=int(rng.integers(2**32)),
    )  # fmt: skip
    fold = float(continuation(model, 2 * end - model.control)["fold_control"][0])
    truth = duration * (fold - model.control) / (end - model.control)
    return [Draw(path, {"time": runs["time"].values}, None, truth) for path in runs["state"].values]


def _of_model(model: Model, dt: float, substeps: int, reach: Array | float) -> System:
    return System(model.drift, base_state(model), model.sigma, dt, substeps, reach)
