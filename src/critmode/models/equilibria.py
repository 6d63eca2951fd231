"""Fixed points of a model's drift: attractors and edge states."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.integrate import solve_ivp
from scipy.optimize import root

from critmode.arrays import Array
from critmode.errors import InputError
from critmode.models.model import Model


def jacobian_spectrum(model: Model, point: ArrayLike) -> NDArray[np.complex128]:
    """The Jacobian's eigenvalues at ``point``, the largest real part first."""
    eigenvalues = np.linalg.eigvals(model.jacobian(point)).astype(complex)
    return np.sort(eigenvalues)[::-1]


def unstable_directions(model: Model, point: ArrayLike) -> int:
    return int((jacobian_spectrum(model, point).real > 0).sum())


def fixed_points(model: Model, guesses: int = 256) -> Array:
    """The zeros of the drift within the bounds of ``model``, as rows sorted by the first variable.

    They are found by a Newton-type search from ``guesses`` scattered points. It can miss some,
    above all in many variables: raise ``guesses`` until their number stays the same.

    >>> from critmode.models import SaddleNode
    >>> fixed_points(SaddleNode(mu=0.25)).round(6).ravel()
    array([-0.5,  0.5])
    """
    low, high = model.bounds.T
    distinct: list[Array] = []
    points = np.random.default_rng(0).uniform(low, high, (guesses, model.dim))
    for guess in _newton(model, points) if model.takes_arrays else points:
        point = zero_near(model, guess)
        if point is None or (abs(point - point.clip(low, high)) > 1e-12 * model.scale).any():
            continue
        if all(_distance(model, point, other) > 1e-6 for other in distinct):
            distinct.append(point)
    distinct.sort(key=lambda point: tuple((point / model.scale).round(9)))
    return np.array(distinct).reshape(-1, model.dim)


def base_state(model: Model, start: ArrayLike | None = None) -> Array:
    """The stable fixed point that ``model`` reaches from ``start`` (default: its own).

    Beyond a fold, where the original state no longer exists, this is the state that it tips to.
    """
    point = origin = model.start if start is None else np.asarray(start, dtype=float)
    if not np.isfinite(model.jacobian(point)).all():
        raise InputError(f"the drift of {model} is not finite around its start {origin}")
    span = 10 / max(np.abs(jacobian_spectrum(model, point)).max(), 1e-12)
    extent: Any = np.inf
    for _ in range(24):
        nearest = zero_near(model, point)
        settled = nearest is not None and _distance(model, point, nearest) < 1e-4
        if nearest is not None and settled and unstable_directions(model, nearest) == 0:
            return nearest
        path = flow(model, point, span)
        point, before = path[-1], extent
        extent = np.linalg.norm(np.ptp(path, axis=0) / model.scale)
        # Only an oscillation takes so many steps, and this one does not die away.
        cycles = len(path) > 2000 and extent > 0.98 * before
        if cycles or not _distance(model, point, model.bounds.mean(axis=1)) <= 9:
            break
        span *= 2
    with np.printoptions(threshold=6, edgeitems=2):
        cause = _why_unsettled(model, point)
        raise InputError(f"{model} reaches no stable fixed point from {origin}: {cause}")


def _why_unsettled(model: Model, end: Array) -> str:
    if not _distance(model, end, model.bounds.mean(axis=1)) <= 9:
        return "the path runs far beyond the bounds. Check the signs, the start and the bounds."
    rates = np.abs(jacobian_spectrum(model, end))
    if rates.min() <= 1e-8 * rates.max():
        return (
            "the Jacobian is singular. If the equations conserve a quantity, such as a total "
            "population, use it to remove one variable."
        )
    return "the path does not settle, as on a limit cycle. Try another start or control value."


def edge_state(model: Model) -> Array:
    """The saddle of ``model`` with one unstable direction that lies nearest to the base state.

    It lies on the boundary of the base state's basin, and meets the base state at a fold.
    """
    base = base_state(model)
    saddles = [point for point in fixed_points(model) if unstable_directions(model, point) == 1]
    if not saddles:
        raise InputError(f"{model} has no edge state within its bounds")
    return min(saddles, key=lambda point: _distance(model, point, base))


def flow(model: Model, start: ArrayLike, duration: float) -> Array:
    """The noise-free path (step, variable) from ``start``; it stops if it runs far away."""
    middle = model.bounds.mean(axis=1)

    def far(_: float, point: Array) -> float:
        return _distance(model, point, middle) - 10

    far.terminal = True  # type: ignore[attr-defined]
    tolerances = {"rtol": 1e-8, "atol": 1e-10 * model.scale}
    path = solve_ivp(
        lambda _, x: model.drift(x), (0, duration), start, "LSODA", events=far, **tolerances
    )
    return path.y.T


def _distance(model: Model, a: Array, b: Array) -> float:
    return float(np.linalg.norm((a - b) / model.scale))


def _newton(model: Model, points: Array) -> Array:
    """The distinct points at which Newton's method settles, from all ``points`` at once."""
    last: NDArray[np.floating] = np.zeros_like(points)
    settled, reach = [], np.full(len(points), 0.2)
    with np.errstate(all="ignore"):
        for _ in range(100):
            jacobian = np.moveaxis(model.jacobian(points.T), -1, 0)
            regular = np.isfinite(np.linalg.slogdet(jacobian)[1])
            jacobian[~regular] = np.eye(model.dim)
            step = np.linalg.solve(jacobian, model.drift(points.T).T[..., None])[..., 0]
            step /= model.scale
            size = np.where(regular, np.abs(step).max(axis=1), np.nan)
            # A search that turns back has overshot, and goes on in shorter steps.
            reach[(step * last).sum(axis=1) < 0] /= 2
            points = points - step * model.scale * np.minimum(1, reach / size)[:, None]
            settled.append(points[size < 1e-9])
            moving = size >= 1e-9
            points, last, reach = points[moving], step[moving], reach[moving]
            if not len(points):
                break
    zeros = np.concatenate(settled)
    return zeros[np.unique((zeros / model.scale).round(7), axis=0, return_index=True)[1]]


def zero_near(model: Model, guess: Array) -> Array | None:
    """The fixed point that a Newton-type search reaches from ``guess``, if any."""
    with np.errstate(all="ignore"):
        point = root(model.drift, guess, jac=model.jacobian, tol=1e-13).x
        # The solver's own flag also accepts a minimum of |b|; a vanishing Newton step does not.
        try:
            step = np.linalg.solve(model.jacobian(point), model.drift(point))
        except np.linalg.LinAlgError:
            return None
    return point if np.abs(step / model.scale).max() < 1e-9 else None
