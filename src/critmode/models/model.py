"""The description of a stochastic differential equation."""

import copy
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from critmode.errors import InputError

Field = Callable[..., Any]


class Model:
    """The Itô equation dX_i = b_i(X) dt + Σ_k σ_ik(X) dW_k, with independent Wiener processes.

    Parameters
    ----------
    drift
        ``drift(x, *parameters)`` returns b_i for each variable, as a tuple or an array. To be
        simulated, it must be one that numba can compile. A tuple of expressions in ``x[i]``, in
        arithmetic and NumPy ufuncs, is the fastest.
    noise
        σ: one number, one for each variable, or a matrix with a row for each variable and a column
        for each source of noise. For state-dependent noise, give a function with the arguments of
        ``drift`` that returns such a vector or matrix. Where it is undefined, as √x is after a step
        below zero, a simulation takes it as zero.
    parameters
        Names and values, in the order of ``drift``'s arguments. The first is the control parameter,
        which moves the model towards its bifurcation.
    bounds
        For each variable's name, the range that holds the states of interest. It sets the
        Fokker-Planck grid, the search for fixed points and the variable's scale.
    start
        A point from which the model relaxes to its base state, the stable fixed point of interest.
        The default is the middle of ``bounds``.

    Examples
    --------
    >>> lake = Model(
    ...     drift=lambda x, load: (load - x[0] + x[0] ** 8 / (1 + x[0] ** 8),),
    ...     noise=0.05, parameters={"load": 0.5}, bounds={"phosphorus": (0, 2.5)}, start=[0.4],
    ... )
    >>> lake.drift([1.0])
    array([0.])
    """

    state_units = "1"
    time_units = "1"

    def __init__(
        self,
        drift: Field,
        noise: ArrayLike | Field,
        parameters: Mapping[str, float],
        bounds: Mapping[str, tuple[float, float]],
        start: ArrayLike | None = None,
    ) -> None:
        self.variables = tuple(bounds)
        self.bounds = np.array(list(bounds.values()), dtype=float)
        if self.bounds.shape != (self.dim, 2) or not (
            np.isfinite(self.bounds).all() and (self.scale > 0).all()
        ):
            raise InputError(f"bounds needs a finite (low, high) for each variable, got {bounds}")
        self.parameters = {name: float(value) for name, value in parameters.items()}
        if not self.parameters or not np.isfinite(list(self.parameters.values())).all():
            raise InputError(f"a model needs finite parameters, at least one; got {parameters}")
        self._start = self.bounds.mean(axis=1) if start is None else np.array(start, dtype=float)
        self.drift_function = drift
        self.noise_function = noise if callable(noise) else None
        self.sigma = np.ones(self.dim) if callable(noise) else self._amplitudes(noise)
        # Evaluate once, so that a mistake shows here and not inside compiled code.
        if self.drift(self._start).ndim > 1:
            raise InputError("drift must return one number for each variable, not a matrix")
        self.mixes_noise = self.noise(self._start).ndim > 1
        self.takes_arrays = self._agrees_on_arrays()

    @property
    def start(self) -> NDArray[np.float64]:
        return self._start

    @property
    def dim(self) -> int:
        return len(self.variables)

    @property
    def scale(self) -> NDArray[np.float64]:
        return self.bounds[:, 1] - self.bounds[:, 0]

    @property
    def control_name(self) -> str:
        return next(iter(self.parameters))

    @property
    def control(self) -> float:
        return self.parameters[self.control_name]

    def at(self, control: float) -> Self:
        """The same model with its control parameter at ``control``."""
        moved = copy.copy(self)
        moved.parameters = {**self.parameters, self.control_name: float(control)}
        return moved

    def drift(self, x: ArrayLike) -> NDArray[np.float64]:
        """b at the points ``x`` of shape (variable, ...), in the same shape."""
        return self._evaluate(self.drift_function, x, "drift")

    def noise(self, x: ArrayLike) -> NDArray[np.float64]:
        """σ at the points ``x`` (variable, ...), in that shape or as (variable, source, ...)."""
        if self.noise_function:
            return self._evaluate(self.noise_function, x, "noise")
        return np.multiply.outer(self.sigma, np.ones(self._points(x).shape[1:]))

    def jacobian(self, x: ArrayLike) -> NDArray[np.float64]:
        """∂b_i/∂x_j at ``x`` (variable, ...) by central differences, of shape (i, j, ...)."""
        x = np.asarray(x, dtype=float)
        steps = np.diag(1e-6 * self.scale).reshape(self.dim, self.dim, *[1] * (x.ndim - 1))
        columns = [(self.drift(x + h) - self.drift(x - h)) / (2 * h.sum()) for h in steps]
        return np.stack(columns, axis=1)

    def gauge(self, x: NDArray[np.float64]) -> NDArray[np.float64]:
        """The quantity in which a threshold for tipping is given, unless it names a variable."""
        return x[0]

    def attrs(self) -> dict[str, Any]:
        """What a stored result records about its model."""
        sigma = "a matrix" if self.mixes_noise else self.sigma
        noise = {"sigma": "state-dependent" if self.noise_function else sigma}
        name = type(self).__name__
        return {"model": name, "control_name": self.control_name, **self.parameters, **noise}

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:g}" for name, value in self.parameters.items())
        with np.printoptions(threshold=6, edgeitems=1):
            return f"{type(self).__name__}({values}, sigma={self.attrs()['sigma']})"

    def _amplitudes(self, noise: ArrayLike) -> NDArray[np.float64]:
        sigma = np.array(noise, dtype=float)
        if sigma.ndim == 2 and len(sigma) == self.dim and sigma.size and np.isfinite(sigma).all():
            return sigma
        if sigma.shape not in ((), (self.dim,)) or not (np.isfinite(sigma) & (sigma >= 0)).all():
            raise InputError(
                f"the noise must be one non-negative number, {self.dim} of them, or a finite "
                f"matrix of {self.dim} rows; got {noise!r}"
            )
        return sigma * np.ones(self.dim)

    def _points(self, x: ArrayLike) -> NDArray[np.float64]:
        x = np.asarray(x, dtype=float)
        if x.shape[:1] != (self.dim,):
            raise InputError(f"a point needs the variables {self.variables}, got shape {x.shape}")
        return x

    def _evaluate(self, field: Field, x: ArrayLike, name: str) -> NDArray[np.float64]:
        x = self._points(x)
        if x.ndim > 1 and self.takes_arrays:
            return self._at_once(field, x)
        if x.ndim > 1:
            each = [self._evaluate(field, point, name) for point in x.reshape(self.dim, -1).T]
            return np.stack(each, axis=-1).reshape(each[0].shape + x.shape[1:])
        # A copy, as a function may change its argument.
        result = field(x.copy(), *self.parameters.values())
        with suppress(TypeError, ValueError):
            values = np.array(result, dtype=float, ndmin=1)
            if result is not None and len(values) == self.dim and values.ndim <= 2:
                return values
        raise InputError(
            f"{name} must return a tuple or an array with one entry for each of the {self.dim} "
            f"variables in bounds, but returned {result!r}"
        )

    def _at_once(self, field: Field, x: NDArray[np.float64]) -> NDArray[np.float64]:
        points = x.reshape(self.dim, -1).copy()
        values = np.empty_like(points)
        for row, component in zip(values, field(points, *self.parameters.values()), strict=True):
            row[:] = component
        return values.reshape(x.shape)

    def _agrees_on_arrays(self) -> bool:
        """False for functions written for one point, with ``math``, ``if`` or ``np.roll``."""
        # As many points as variables would hide a wrong broadcast.
        shares = np.random.default_rng(0).uniform(size=(2 if self.dim > 2 else 3, self.dim))
        points = self.bounds[:, 0] + shares * self.scale
        with np.errstate(all="ignore"), suppress(TypeError, ValueError, IndexError):
            for field in filter(None, (self.drift_function, self.noise_function)):
                alone = np.array([self._evaluate(field, point, "") for point in points])
                together = self._at_once(field, points.T).T
                if alone.ndim > 2 or not np.allclose(together, alone, atol=0, equal_nan=True):
                    return False
            return True
        return False
