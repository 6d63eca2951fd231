"""The geometry of escape from a basin: its boundary, and the most probable path to it."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp
from scipy.optimize import minimize

from critmode.arrays import Array
from critmode.errors import InputError
from critmode.models.equilibria import base_state, edge_state
from critmode.models.model import Model


def basin_boundary(model: Model, points: int = 400) -> Array:
    """The stable manifold (point, variable) of a planar model's edge state, within its bounds.

    Parameters
    ----------
    model
        Equations in two variables.
    points
        The number of points along the curve.
    """
    if model.dim != 2:
        raise InputError(f"a basin boundary is a curve only for 2 variables, not for {model.dim}")
    edge = edge_state(model)
    # At a saddle in the plane these are real, but NumPy may return them as complex numbers.
    rates, directions = (part.real for part in np.linalg.eig(model.jacobian(edge)))
    offset = 1e-6 * model.scale.min() * directions[:, np.argmin(rates)]

    def upstream(_: float, x: Array) -> Array:
        # At unit speed, so that points are evenly spaced; it slows only at a source.
        drift = model.drift(x)
        return -drift / (np.linalg.norm(drift / model.scale) - 1e-4 * rates.min())

    def margin(_: float, x: Array) -> float:
        return float(min((x - model.bounds[:, 0]).min(), (model.bounds[:, 1] - x).min()))

    margin.terminal = True  # type: ignore[attr-defined]
    halves = []
    for start in (edge - offset, edge + offset):
        arc = solve_ivp(
            upstream,
            (0, 4),
            start,
            "LSODA",
            events=margin,
            dense_output=True,
            rtol=1e-9,
            atol=1e-12,
        )
        halves.append(arc.sol(np.linspace(0, arc.t[-1], points // 2)).T)
    return np.vstack([halves[0][::-1], halves[1]])


def instanton(
    model: Model, start: ArrayLike | None = None, end: ArrayLike | None = None, points: int = 80
) -> tuple[Array, float]:
    """The most probable path (point, variable) from the base state to the edge state.

    It minimises the geometric action S = ∫ (|b| |dx| − b·dx), with each variable in units of its
    noise (Heymann & Vanden-Eijnden 2008). The search starts from the straight line and from two
    arcs, since in a symmetric model the line can be a saddle of S, and keeps the best result.
    Returns the path and S. The escape rate scales as exp(−S).

    Parameters
    ----------
    model
        Equations with additive noise.
    start, end
        The ends of the path, if they are not the base state and the edge state.
    points
        The number of points along the path.

    Examples
    --------
    >>> from critmode.models import DoubleWell1D
    >>> path, action = instanton(DoubleWell1D(beta=0.0, sigma=0.5))  # S = 2 ΔV / σ²
    >>> round(action, 2)
    2.0
    """
    if model.noise_function or model.mixes_noise or not (model.sigma > 0).all():
        raise InputError(
            "the instanton needs constant, positive and independent noise in every variable"
        )
    first = (base_state(model) if start is None else np.asarray(start, dtype=float)) / model.sigma
    last = (edge_state(model) if end is None else np.asarray(end, dtype=float)) / model.sigma
    line, reach = np.linspace(first, last, points), np.linalg.norm(last - first)
    if reach == 0 or points < 3:
        raise InputError("the instanton needs distinct ends and at least 3 points")
    typical = (
        reach * np.linalg.norm(model.drift((line * model.sigma).T).T / model.sigma, axis=1).mean()
    )

    def assemble(inner: Array) -> Array:
        return np.vstack([first, reach * inner.reshape(-1, model.dim), last])

    def objective(inner: Array) -> tuple[float, Array]:
        action, by_action = _action(model, assemble(inner))
        # The action leaves the spacing free; uneven spacing would let it exploit the quadrature.
        uneven, by_uneven = _unevenness(assemble(inner) / reach)
        gradient = by_action * reach / typical + by_uneven
        return action / typical + uneven, gradient[1:-1].ravel()

    options = {"maxiter": 20_000, "maxfun": 40_000, "ftol": 1e-13, "gtol": 1e-9, "maxcor": 30}
    across = np.random.default_rng(0).normal(size=model.dim)
    across -= (across @ (last - first)) * (last - first) / reach**2
    arc = np.outer(np.sin(np.linspace(0, np.pi, points)), across / (np.linalg.norm(across) or 1))
    starts = [line / reach + bow * arc for bow in ((0, 0.2, -0.2) if model.dim > 1 else (0,))]
    minima = [
        minimize(objective, path[1:-1].ravel(), jac=True, method="L-BFGS-B", options=options)
        for path in starts
    ]
    minima = [minimum for minimum in minima if minimum.status != 1 and np.isfinite(minimum.fun)]
    if not minima:
        raise InputError(f"the action of {model} did not converge; try fewer points")
    best = min(minima, key=lambda minimum: minimum.fun)
    path = assemble(best.x)
    return path * model.sigma, _action(model, path)[0]


def _action(model: Model, path: Array) -> tuple[float, Array]:
    """The midpoint rule for the action of a path in noise units, and its gradient."""
    step, middle = np.diff(path, axis=0), ((path[1:] + path[:-1]) / 2 * model.sigma).T
    drift = model.drift(middle).T / model.sigma
    jacobian = np.einsum("ijn,j,i->nij", model.jacobian(middle), model.sigma, 1 / model.sigma)
    length = np.linalg.norm(step, axis=1, keepdims=True)
    speed = np.linalg.norm(drift, axis=1, keepdims=True) + 1e-300
    by_step = speed * step / length - drift
    by_middle = np.einsum("ni,nij->nj", length * drift / speed - step, jacobian)
    gradient = np.zeros_like(path)
    gradient[1:] += by_middle / 2 + by_step
    gradient[:-1] += by_middle / 2 - by_step
    return float((length * speed).sum() - (step * drift).sum()), gradient


def _unevenness(path: Array) -> tuple[float, Array]:
    step = np.diff(path, axis=0)
    length = np.linalg.norm(step, axis=1, keepdims=True)
    excess = length - length.mean()
    pull = 2 * len(step) * excess * step / length
    gradient = np.zeros_like(path)
    gradient[1:] += pull
    gradient[:-1] -= pull
    return float(len(step) * (excess**2).sum()), gradient
