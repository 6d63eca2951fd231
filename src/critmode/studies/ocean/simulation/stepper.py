"""Veros's own time step as one pure function, which JAX can compile into a loop.

Veros keeps three time levels in the last axis of each array and rotates indices into it. Here its
routines are handed the levels as separate arrays, so that the compiler sees which are needed.
"""

import copy
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from types import SimpleNamespace
from typing import Any

import critmode.studies.ocean.simulation.runtime  # noqa: F401

# isort: split
import jax
import jax.numpy as jnp
import numpy as np
from veros import VerosSetup
from veros.core import momentum, thermodynamics, tke, utilities
from veros.core.external.solvers import get_linear_solver
from veros.core.external.solvers.scipy import SciPySolver
from veros.state import VerosState

State = dict[str, Any]

PAST, PRESENT, FUTURE = range(3)
# All that one step hands to the next, and the time level at which the next step reads it.
CARRIED = {
    **dict.fromkeys(["u", "v", "w", "temp", "salt", "rho", "Nsqr", "psi", "dpsi"], PRESENT),
    **dict.fromkeys(["du", "dv", "dtemp", "dsalt", "dpsin"], PAST),
}


def carried_state(state: VerosState) -> State:
    """The part of a Veros state that :func:`pure_step`'s function advances."""
    vs = state.variables
    index = {PAST: vs.taum1, PRESENT: vs.tau}
    return {name: np.asarray(vs.get(name)[..., index[level]]) for name, level in CARRIED.items()}


def pure_step(setup: VerosSetup) -> Callable[[State, Mapping[str, Any]], State]:
    """``step(state, forcing)``, where ``forcing`` replaces variables of the set-up model."""
    constants = dict(setup.state.variables.items())
    solver = _DirectSolver(setup.state)

    def step(carried: State, forcing: Mapping[str, Any]) -> State:
        state = copy.copy(setup.state)
        vs = state._variables = _Variables(**{**constants, **forcing})
        vs.taum1, vs.tau, vs.taup1 = _Level(PAST), _Level(PRESENT), _Level(FUTURE)
        for name, array in carried.items():
            levels = [jnp.zeros_like(array)] * 3
            levels[CARRIED[name]] = array
            setattr(vs, name, _Levels(levels))
        get_linear_solver.cache[(state,)] = solver
        # Inlines Veros's kernels, which could not take _Levels, and unrolls their vertical loops.
        with jax.disable_jit():
            setup.set_forcing(state)
            tke.set_tke_diffusivities(state)
            momentum.momentum(state)
            thermodynamics.thermodynamics(state)
            for velocity in (vs.u.levels, vs.v.levels):
                velocity[FUTURE] = utilities.enforce_boundaries(velocity[FUTURE], True)
            momentum.vertical_velocity(state)
        del get_linear_solver.cache[(state,)]
        return {name: getattr(vs, name).levels[level + 1] for name, level in CARRIED.items()}

    return step


class _Level(int):
    """An index that selects a time level."""


class _Levels:
    """Stands in for an array whose last axis is the time level."""

    def __init__(self, levels: Sequence[jax.Array]) -> None:
        self.levels = list(levels)

    def __getitem__(self, key: tuple[Any, ...]) -> jax.Array:
        level, rest = _split(key)
        return self.levels[level][rest]

    @property
    def at(self) -> "_Updater":
        return _Updater(self.levels)


class _Updater:
    """JAX's ``array.at[key].set(value)`` and ``.add(value)`` for :class:`_Levels`."""

    def __init__(self, levels: Sequence[jax.Array]) -> None:
        self.levels = levels

    def __getitem__(self, key: tuple[Any, ...]) -> SimpleNamespace:
        level, rest = _split(key)
        target = self.levels[level].at[rest]

        def replaced(array: jax.Array) -> _Levels:
            return _Levels([*self.levels[:level], array, *self.levels[level + 1 :]])

        return SimpleNamespace(
            set=lambda value: replaced(target.set(value)),
            add=lambda value: replaced(target.add(value)),
        )


def _split(key: tuple[Any, ...]) -> tuple[int, tuple[Any, ...]]:
    (level,) = (part for part in key if isinstance(part, _Level))
    return level, tuple(part for part in key if not isinstance(part, _Level))


class _Variables(SimpleNamespace):
    """Veros's variable container without its checks of type and shape."""

    def unlock(self) -> AbstractContextManager[None]:
        return nullcontext()

    def update(self, output: Any) -> None:
        vars(self).update(output._asdict())


class _DirectSolver:
    """Solves the streamfunction's Poisson equation with the inverse of Veros's own matrix."""

    def __init__(self, state: VerosState) -> None:
        matrix, free = SciPySolver._assemble_poisson_matrix(state)
        inner = np.arange(free.size).reshape(free.shape)[2:-2, 2:-2].ravel()
        self.inverse = np.linalg.inv(matrix.toarray())[np.ix_(inner, inner)] * np.ravel(free)[inner]

    def solve(self, state: VerosState, rhs: jax.Array, guess: jax.Array) -> jax.Array:
        inner = rhs[2:-2, 2:-2]
        return jnp.pad((self.inverse @ inner.ravel()).reshape(inner.shape), 2)
