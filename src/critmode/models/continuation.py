"""Following a branch of fixed points through its bifurcations."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.optimize import minimize_scalar

from critmode.arrays import Array
from critmode.errors import InputError
from critmode.models.equilibria import base_state, jacobian_spectrum
from critmode.models.model import Model

Spectrum = NDArray[np.complex128]

MAX_POINTS = 20_000


def continuation(
    model: Model, stop: float, step: float = 0.005, *, max_bifurcations: int | None = None
) -> xr.Dataset:
    """Follow the base state of ``model`` from its control value towards ``stop``.

    The method is pseudo-arclength continuation, which follows the branch of fixed points round its
    folds until the control leaves that range. ``step`` is the arc length of a step, with the
    control scaled by that range and each variable by its bounds. If ``max_bifurcations`` is given,
    it stops after that many, and losing the branch after the first is not an error.

    Returns ``control``, ``state`` and ``stable`` along the branch. ``bifurcation_control``,
    ``bifurcation_state`` and ``bifurcation_kind`` give each "fold", "hopf" and "branch_point" in
    the order met, and ``fold_control`` and ``fold_state`` the folds alone.

    >>> from critmode.models import DoubleWell1D
    >>> continuation(DoubleWell1D(beta=-1.0), stop=1.0)["fold_control"].values.round(6)
    array([ 0.544331, -0.544331])
    """
    if stop == model.control or not step > 0:
        raise InputError("continuation needs a positive step and a stop other than the start")
    curve = _Curve(model, stop)
    points = [np.append(base_state(model) / model.scale, 0.0)]
    spectra = [curve.spectrum(points[0])]
    tangent, length = curve.tangent(points[0], np.eye(model.dim + 1)[-1]), step
    met: list[tuple[str, Array]] = []
    while 0 <= points[-1][-1] <= 1 and len(met) < (max_bifurcations or np.inf):
        far_out = np.abs(points[-1] - points[0]).max() > 10
        lost = len(points) > MAX_POINTS or length < 1e-9 * step
        if max_bifurcations and met and (lost or far_out):
            break
        if lost:
            raise InputError(
                f"lost the branch of {curve.unpack(points[-1])[0]}: there the state leaves the "
                "bounds for good, or the drift jumps or is undefined"
            )
        point = curve.correct(points[-1], tangent, length)
        spectrum = spectra[-1] if point is None else curve.spectrum(point)
        if point is None or (length > 1e-5 * step and _too_far(spectra[-1], spectrum)):
            length /= 2
            continue
        turned = curve.tangent(point, tangent)
        unstable = _count_unstable(spectra[-1]), _count_unstable(spectrum)
        met += curve.bifurcations(points[-1], tangent, length, *unstable, turned)
        points.append(point)
        spectra.append(spectrum)
        tangent, length = turned, min(step, 2 * length)

    met = [(kind, point) for kind, point in met if 0 <= point[-1] <= 1]
    units = {"units": model.state_units}

    def table(prefix: str, dim: str, rows: list[Array]) -> dict[str, tuple]:
        array = np.reshape(rows, (-1, model.dim + 1))
        return {
            f"{prefix}control": (dim, model.control + array[:, -1] * curve.span),
            f"{prefix}state": ((dim, "variable"), array[:, :-1] * model.scale, units),
        }

    return xr.Dataset(
        {
            **table("", "point", points[:-1]),
            "stable": ("point", [_count_unstable(spectrum) == 0 for spectrum in spectra[:-1]]),
            **table("fold_", "fold", [point for kind, point in met if kind == "fold"]),
            **table("bifurcation_", "bifurcation", [point for _, point in met]),
            "bifurcation_kind": ("bifurcation", np.array([kind for kind, _ in met], dtype=str)),
        },
        coords={"variable": list(model.variables)},
        attrs=model.attrs(),
    )


def _too_far(before: Spectrum, after: Spectrum) -> bool:
    """Whether a step may have left its branch, judged by the eigenvalue nearest to zero.

    It could end on a branch point and go on along the wrong branch. Or, if the bounds are wide, it
    could pass a fold and land on the other stable branch.
    """
    old, new = abs(before).min(), abs(after).min()
    crossed = _count_unstable(before) != _count_unstable(after)
    return bool(new < 0.02 * old if crossed else not old / 2 <= new <= 2 * old)


def _count_unstable(spectrum: Spectrum) -> int:
    return int((spectrum.real > 0).sum())


class _Curve:
    """The zero set of the drift, in coordinates (state / scale, share of the control's range)."""

    def __init__(self, model: Model, stop: float) -> None:
        self.model, self.span = model, stop - model.control

    def unpack(self, point: Array) -> tuple[Model, Array]:
        moved = self.model.at(self.model.control + point[-1] * self.span)
        return moved, point[:-1] * self.model.scale

    def spectrum(self, point: Array) -> Spectrum:
        return jacobian_spectrum(*self.unpack(point))

    def residual(self, point: Array) -> Array:
        moved, state = self.unpack(point)
        return moved.drift(state) / moved.scale

    def derivative(self, point: Array) -> Array:
        steps = 1e-7 * np.eye(len(point))
        return (
            np.array([self.residual(point + h) - self.residual(point - h) for h in steps]).T / 2e-7
        )

    def tangent(self, point: Array, previous: Array) -> Array:
        null = np.linalg.svd(self.derivative(point))[2][-1]
        return null if null @ previous > 0 else -null

    def correct(self, origin: Array, tangent: Array, length: float) -> Array | None:
        """The curve's point ``length`` along ``tangent``, or None if Newton's method strays."""
        guess = point = origin + length * tangent
        for _ in range(12):
            system = np.vstack([self.derivative(point), tangent])
            try:
                change = np.linalg.solve(system, np.append(self.residual(point), 0.0))
            except np.linalg.LinAlgError:
                return None
            point = point - change
            if not np.linalg.norm(point - guess) <= 4 * length + 1e-10:
                return None
            if np.abs(change).max() < 1e-11:
                return point
        return None

    def bifurcations(
        self, origin: Array, tangent: Array, length: float, before: int, after: int, end: Array
    ) -> list[tuple[str, Array]]:
        """Those within one step, given the unstable directions at its ends and its last tangent."""
        turns, met = end[-1] * tangent[-1] < 0, []
        if before != after and not (turns and abs(after - before) == 1):
            point, spectrum = self.crossing(origin, tangent, length, before)
            frequency = abs(spectrum[abs(spectrum.real).argmin()].imag)
            if frequency > 1e-6 * abs(spectrum).max():
                met.append(("hopf", point))
            elif not turns:
                met.append(("branch_point", point))
        if turns:
            # At a fold one real eigenvalue changes its sign. A pitchfork's arms turn without that.
            kind = "fold" if (after - before) % 2 else "branch_point"
            met.append((kind, self.turning_point(origin, tangent, length)))
        return met

    def crossing(
        self, origin: Array, tangent: Array, length: float, unstable: int
    ) -> tuple[Array, Spectrum]:
        """Where the number of unstable directions changes within one step, by bisection."""
        for _ in range(30):
            length /= 2
            exact = self.correct(origin, tangent, length)
            # Newton's method fails very near a branch point, where the tangent is good enough.
            point = origin + length * tangent if exact is None else exact
            spectrum = self.spectrum(point)
            if _count_unstable(spectrum) == unstable:
                origin = point
        return point, spectrum

    def turning_point(self, origin: Array, tangent: Array, length: float) -> Array:
        """The point of extreme control within one step; unlike det J = 0, this suits a kink too."""

        def along(distance: float) -> Array:
            point = self.correct(origin, tangent, distance)
            return origin if point is None else point

        best = minimize_scalar(
            lambda distance: -np.sign(tangent[-1]) * along(distance)[-1],
            bounds=(0, length),
            options={"xatol": 1e-10},
        )
        return along(best.x)
