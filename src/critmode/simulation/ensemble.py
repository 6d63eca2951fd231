"""An ensemble of simulated paths: stored whole, or reduced block by block."""

import warnings
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from math import ceil
from typing import Any, TypeVar

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from critmode.errors import InputError
from critmode.models.equilibria import base_state, jacobian_spectrum
from critmode.models.model import Model
from critmode.simulation.compile import compile_field
from critmode.simulation.stepper import LANES, advance, seed_streams
from critmode.threads import thread_map

Paths = NDArray[np.float64]
R = TypeVar("R")

MAX_STORED_BYTES = 2 * 1024**3
# Partial sums are added in this fixed grouping, so that rounding ignores the thread count.
BLOCKS_PER_SUM = 16


@dataclass(frozen=True, eq=False)
class Ensemble:
    """An ensemble of ``members`` independent Euler-Maruyama paths of ``model``.

    Nothing is simulated until a method is called. The same ``seed`` always gives the same paths.

    Parameters
    ----------
    duration, dt, sample_interval
        Samples are taken at 0, ``sample_interval`` (default ``dt``), ... up to ``duration``.
        It warns if the time step ``dt`` inflates a mode's variance at the start by over 20%.
    burn_in
        Time simulated at the initial control value before the first sample.
    start
        One point, or one for each member; the model's base state by default.
    ramp_to
        If given, the control parameter moves linearly to this value over ``duration``.
    inside
        ``inside(x)`` is true where the paths x (variable, time, member) are in the region of
        interest. A member that leaves it has escaped, and is left out of the results.
    threads
        The number of threads; one for each core by default. The result does not depend on it.
    """

    model: Model
    _: KW_ONLY
    duration: float
    dt: float
    members: int = 1
    sample_interval: float | None = None
    burn_in: float = 0.0
    start: ArrayLike | None = None
    ramp_to: float | None = None
    inside: Callable[[Paths], NDArray[np.bool_]] | None = None
    seed: int = 0
    threads: int | None = None

    def __post_init__(self) -> None:
        for name in ("duration", "dt", "members", "sample_interval", "threads"):
            value = getattr(self, name)
            if value is not None and not 0 < value < np.inf:
                raise InputError(f"{name} must be positive and finite, got {value}")
        for name in ("members", "seed", "threads"):
            value = getattr(self, name)
            if value is not None and not isinstance(value, int | np.integer):
                raise InputError(f"{name} must be a whole number, got {value}")
        if not (0 <= self.burn_in < np.inf and self.seed >= 0):
            raise InputError("burn_in and seed must not be negative")
        if not np.isfinite(self._ramp_rate):
            raise InputError(f"ramp_to must be finite, got {self.ramp_to}")
        if (self.sample_interval or self.dt) > self.duration:
            raise InputError(f"one sample takes longer than the duration {self.duration}")
        if abs(self._stride * self.dt / (self.sample_interval or self.dt) - 1) > 1e-9:
            raise InputError(
                f"sample_interval {self.sample_interval} is not a multiple of dt {self.dt}"
            )

    @cached_property
    def time(self) -> Paths:
        interval = self._stride * self.dt
        return interval * np.arange(int(self.duration / interval + 1e-9) + 1, dtype=float)

    @property
    def control(self) -> Paths:
        return self.model.control + self._ramp_rate * self.time

    @property
    def origin(self) -> Paths:
        """The members' mean starting point."""
        return self._starts.mean(axis=0)

    def paths(self) -> xr.Dataset:
        """``state`` (member, time, variable) of the members that never escaped.

        The attribute ``n_escaped`` counts the others.
        """
        size = 8 * self.members * len(self.time) * self.model.dim
        if size > MAX_STORED_BYTES:
            raise InputError(
                f"these paths would take {size / 1024**3:.1f} GiB; sample less often, or "
                "accumulate their statistics with Ensemble.accumulate"
            )

        def survivors(paths: Paths, members: NDArray[np.intp]) -> tuple[Paths, NDArray[np.intp]]:
            stayed = ~self._outside(paths).any(axis=0)
            return paths.T[stayed], members[stayed]

        states, members = map(np.concatenate, zip(*self._map(survivors), strict=True))
        if not len(members):
            raise InputError(f"all {self.members} members of {self.model} escaped")
        return xr.Dataset(
            {"state": (("member", "time", "variable"), states, {"units": self.model.state_units})},
            coords={"member": members, "variable": list(self.model.variables), **self.coords()},
            attrs={**self.attrs(), "n_escaped": self.members - len(members)},
        )

    def escape_times(self) -> Paths:
        """The time of each member's first sample that is not ``inside``; infinite if none."""

        def first_exit(paths: Paths, _: NDArray[np.intp]) -> Paths:
            outside = self._outside(paths)
            return np.where(outside.any(axis=0), self.time[outside.argmax(axis=0)], np.inf)

        return np.concatenate(self._map(first_exit))

    def accumulate(
        self, statistic: Callable[[Paths], Paths], until: float | None = None
    ) -> tuple[Paths, int]:
        """Sum ``statistic(paths)`` over blocks of members, without storing them.

        ``paths`` is (variable, time, member), up to the time ``until``, and holds only members
        that have not escaped by then. Returns the sum and the number of those members.
        """
        n_samples = len(self.time) if until is None else int((self.time <= until).sum())

        def reduce(paths: Paths, _: NDArray[np.intp]) -> tuple[Any, int]:
            stayed = ~self._outside(paths).any(axis=0)
            kept = paths if stayed.all() else np.compress(stayed, paths, axis=2)
            return statistic(kept) if stayed.any() else 0.0, int(stayed.sum())

        total: Any = 0.0
        count = 0
        for first in self._blocks[::BLOCKS_PER_SUM]:
            blocks = self._blocks[first : first + BLOCKS_PER_SUM]
            for value, members in self._map(reduce, blocks, n_samples):
                total, count = total + value, count + members
        if not count:
            raise InputError(f"all {self.members} members of {self.model} escaped")
        return total, count

    def coords(self) -> dict[str, Any]:
        time = ("time", self.time, {"units": self.model.time_units})
        return {"time": time, "control": ("time", self.control)}

    def attrs(self) -> dict[str, Any]:
        run = {"dt": self.dt, "burn_in": self.burn_in, "members": self.members, "seed": self.seed}
        return {**self.model.attrs(), **run}

    @property
    def _stride(self) -> int:
        return round((self.sample_interval or self.dt) / self.dt)

    @property
    def _ramp_rate(self) -> float:
        return 0.0 if self.ramp_to is None else (self.ramp_to - self.model.control) / self.duration

    @property
    def _blocks(self) -> range:
        return range(ceil(self.members / LANES))

    @cached_property
    def _starts(self) -> Paths:
        start = base_state(self.model) if self.start is None else np.asarray(self.start, float)
        shape = (self.members, self.model.dim)
        if start.shape not in (shape, shape[1:]) or not np.isfinite(start).all():
            raise InputError(f"start must be finite, of shape {shape[1:]} or {shape}")
        self._warn_if_coarse(start.reshape(-1, self.model.dim)[0])
        return np.broadcast_to(start, shape)

    def _warn_if_coarse(self, point: Paths) -> None:
        with np.errstate(all="ignore"):
            if not np.isfinite(self.model.jacobian(point)).all():
                return
        spectrum = jacobian_spectrum(self.model, point)
        longest = euler_step(spectrum[spectrum.real < -1e-6 * abs(spectrum)], 0.2)
        if self.dt > longest:
            warnings.warn(
                f"dt={self.dt:g} is too long for {self.model}: it makes the variance of a mode "
                f"over 20% too large. Take a dt well below {longest:.2g}.",
                stacklevel=2,
            )

    def _outside(self, paths: Paths) -> NDArray[np.bool_]:
        finite = np.asarray(np.isfinite(paths).all(axis=0))
        if self.inside is not None:
            with np.errstate(all="ignore"):
                inside = np.asarray(self.inside(paths))
            if inside.shape != finite.shape or inside.dtype != bool:
                raise InputError("inside(x) must give one boolean for each point, as x[0] > 0 does")
            return ~(finite & inside)
        if not finite.all():
            raise InputError(
                f"a path of {self.model} ran to infinity, or to where its drift is undefined. "
                "Reduce dt, or pass `inside` to discard members that escape."
            )
        return ~finite

    def _map(
        self,
        work: Callable[[Paths, NDArray[np.intp]], R],
        blocks: range | None = None,
        n_samples: int | None = None,
    ) -> list[R]:
        model = self.model
        fields = [
            compile_field(function, model.dim, len(model.parameters))
            for function in (model.drift_function, model.noise_function or model.drift_function)
        ]
        starts = self._starts

        def run(block: int) -> R:
            members = np.arange(block * LANES, min((block + 1) * LANES, self.members))
            paths = self._simulate(block, fields, starts[members], n_samples or len(self.time))
            return work(paths, members)

        return thread_map(run, self._blocks if blocks is None else blocks, self.threads)

    def _simulate(self, block: int, fields: list[Any], starts: Paths, n_samples: int) -> Paths:
        model = self.model
        state = np.zeros((model.dim, LANES))
        state[:, : len(starts)] = starts.T
        paths = np.empty((model.dim, n_samples, len(starts)))
        sigma = model.noise(model.start) if model.mixes_noise else model.sigma
        sigma = np.ones(sigma.shape) if model.noise_function else sigma
        advance(
            fields[0], fields[1], model.noise_function is not None, state,
            seed_streams(self.seed, block), np.array(list(model.parameters.values())),
            sigma.flatten(), sigma.shape[1] if model.mixes_noise else 0, self._ramp_rate, self.dt,
            round(self.burn_in / self.dt), self._stride, paths,
        )  # fmt: skip
        return paths


@dataclass(frozen=True, eq=False)
class CachedEnsemble(Ensemble):
    """For several passes: it keeps up to ``MAX_STORED_BYTES`` of paths, and replays the rest."""

    _cache: dict[int, Paths] = field(default_factory=dict, init=False, repr=False)

    def _simulate(self, block: int, fields: list[Any], starts: Paths, n_samples: int) -> Paths:
        if block in self._cache:
            return self._cache[block][:, :n_samples]
        paths = super()._simulate(block, fields, starts, n_samples)
        stored = 8 * (block + 1) * LANES * n_samples * self.model.dim
        if n_samples == len(self.time) and stored <= MAX_STORED_BYTES:
            paths.flags.writeable = False
            self._cache[block] = paths
        return paths


def euler_step(eigenvalues: NDArray[np.complex128], excess: float) -> float:
    """The longest step that makes the variance of no stable mode too large by more than ``excess``.

    The Euler-Maruyama scheme multiplies it by 1 / (1 − |λ|² dt / 2|Re λ|).
    """
    shortest = np.min(-eigenvalues.real / abs(eigenvalues) ** 2, initial=np.inf)
    return float(2 * shortest * excess / (1 + excess))


def simulate(model: Model, **options: Any) -> xr.Dataset:
    """Simulate and store an ensemble of ``model``; the ``options`` are those of :class:`Ensemble`.

    >>> from critmode.models import DoubleWell2D
    >>> run = simulate(DoubleWell2D(e=1.5, sigma=0.09), duration=10, dt=0.005, members=3,
    ...                sample_interval=0.5, inside=lambda x: x[0] > 0, seed=1)
    >>> run["state"].shape, run.attrs["n_escaped"]
    ((3, 21, 2), 0)
    """
    return Ensemble(model, **options).paths()
