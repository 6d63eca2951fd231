"""A model's linear theory on the way to its first bifurcation.

Near a stable state x*, with the Jacobian J and the noise σ, the covariance C solves
J C + C Jᵀ + σσᵀ = 0. For a left eigenvector l of J, l·(x − x*) is a backward eigenfunction.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.linalg import orth, solve_continuous_lyapunov

from critmode.arrays import Array
from critmode.errors import InputError
from critmode.models import Model
from critmode.models.equilibria import zero_near

# The shares of the way that are left where the branch is linearised.
_DISTANCES = np.unique(np.r_[np.geomspace(1e-3, 0.3, 30), np.linspace(0.3, 1, 15)])[::-1]
# Here the critical mode is known by being the slowest.
_AT_BIFURCATION = 1e-4


@dataclass(frozen=True)
class Linearisation:
    """``eigenvalues`` come slowest first, and ``critical`` marks those of the critical mode.

    The rows of ``left`` are that mode's amplitudes: one, or two for an oscillation, or more where
    symmetry repeats an eigenvalue. ``projector`` projects weights onto it, in units of the bounds.
    """

    model: Model
    state: Array
    jacobian: Array
    covariance: Array
    eigenvalues: NDArray[np.complex128]
    critical: NDArray[np.bool_]
    left: Array
    projector: Array

    @property
    def rate(self) -> float:
        return float(-self.eigenvalues[self.critical].real.mean())


class Approach:
    """The stable part of a ``branch``, up to its first bifurcation: the ``kind``, at ``end``.

    The critical mode is followed back from there, along the controls in ``way``.
    """

    def __init__(self, model: Model, branch: xr.Dataset) -> None:
        self.model, controls = model, branch["control"].values
        if not branch.sizes["bifurcation"]:
            raise InputError(
                f"the base state of {model} stays stable from {model.control_name} = "
                f"{controls[0]:g} to the stop. Move the stop further, or to the other side. The "
                "control is the first of the model's parameters."
            )
        first = branch.isel(bifurcation=0)
        self.kind, self.end = (
            str(first["bifurcation_kind"].item()),
            first["bifurcation_control"].item(),
        )
        left = self.distance(controls)
        before = np.logical_and.accumulate((left > 0) & (np.diff(left, prepend=2) < 0))
        before &= np.logical_and.accumulate(branch["stable"].values)
        # Near a fold the state is smooth in the root of the distance.
        self._roots = np.sqrt(np.r_[0, left[before][::-1]])
        self._states = np.vstack([first["bifurcation_state"], branch["state"].values[before][::-1]])
        self.final = self._linearise(self.control(_AT_BIFURCATION), None)
        self._known = {self.final.model.control: self.final}
        self.way = list(dict.fromkeys(map(self.control, _DISTANCES)))
        for control in reversed(self.way):
            self.at(control)

    def distance(self, control: Any) -> Any:
        """The share of the way from the start to the bifurcation that is left."""
        return (self.end - control) / (self.end - self.model.control)

    def control(self, distance: float) -> float:
        """The inverse of :meth:`distance`, rounded to the digits that tell the distance."""
        gap = distance * (self.end - self.model.control)
        digits = 1 - int(np.floor(np.log10(abs(gap) / 2)))
        return self.model.control if distance >= 1 else float(round(self.end - gap, digits))

    def at(self, control: float) -> Linearisation:
        if control not in self._known:
            nearest = min(self._known, key=lambda known: abs(known - control))
            self._known[control] = self._linearise(control, self._known[nearest])
        return self._known[control]

    def _linearise(self, control: float, neighbour: Linearisation | None) -> Linearisation:
        model, root = self.model.at(control), np.sqrt(self.distance(control))
        guess = np.array([np.interp(root, self._roots, column) for column in self._states.T])
        state = zero_near(model, guess)
        if state is None:
            raise InputError(f"lost the base state of {model}; is the drift smooth there?")
        jacobian, noise = model.jacobian(state), model.noise(state)
        if not np.isfinite(noise).all():
            raise InputError(f"the noise of {model} is undefined at its base state")
        # In units of the bounds, so that variables of very different sizes keep their digits.
        scale = model.scale
        scaled = jacobian * scale / scale[:, None]
        noise = (noise if model.mixes_noise else np.diag(noise)) / scale[:, None]
        covariance = solve_continuous_lyapunov(scaled, -noise @ noise.T) * np.outer(scale, scale)
        values, vectors = np.linalg.eig(scaled.T)
        order = np.argsort(-values.real, kind="stable")
        values, vectors = values[order].astype(complex), vectors[:, order]
        apart = -np.diff(values.real) > 1e-4 * abs(values.real[1:]) + 1e-9 * abs(values).max()
        mode = np.r_[0, np.cumsum(apart)]
        right, best = np.linalg.pinv(vectors), 0
        if neighbour is not None:
            # The trace of the product of two projectors is 1 for the same mode, and 0 for another.
            overlap = (right * (neighbour.projector @ vectors).T).sum(axis=1)
            last = neighbour.eigenvalues[neighbour.critical][:, None]
            moved = (abs(values - last) / (abs(values) + abs(last))).min(axis=0)
            best = mode[np.argmax(abs(overlap).clip(0, 1) - moved)]
        critical = mode == best
        left = orth(np.hstack([vectors[:, critical].real, vectors[:, critical].imag]), 1e-6).T
        projector = (vectors[:, critical] @ right[critical]).real
        return Linearisation(
            model, state, jacobian, covariance, values, critical, left / scale, projector
        )


def whitened(rows: Array, covariance: Array) -> Array:
    """Combinations of the linear observables ``rows`` that are uncorrelated, with unit variance."""
    variances, axes = np.linalg.eigh(rows @ covariance @ rows.T)
    floor = 1e-12 * max(variances.max(), 0) + 1e-300
    return (axes / np.sqrt(np.where(variances > floor, variances, np.inf))).T @ rows
