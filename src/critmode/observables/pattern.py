"""A mode as a pattern in the original variables, and the observable it defines."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from critmode.errors import InputError


def extreme_pattern(field: ArrayLike, mode: ArrayLike, share: float = 0.05) -> NDArray[np.float64]:
    """Mean of ``field`` (sample, ...) where ``mode`` is highest, minus where it is lowest.

    Each mean runs over ``share`` of the samples (Lohmann & Gottwald, Section III E).
    Masked cells (NaN) stay masked.
    """
    field, mode = np.asarray(field), np.asarray(mode, dtype=float)
    if mode.shape != field.shape[:1] or not np.isfinite(mode).all():
        raise InputError(f"the mode needs one finite value for each of the {len(field)} samples")
    if not 0 < share <= 0.5:
        raise InputError(f"share must be above 0 and at most 0.5, got {share}")
    order, count = np.argsort(mode, kind="stable"), max(1, round(share * len(mode)))
    high, low = field[order[-count:]], field[order[:count]]
    return high.mean(axis=0, dtype=float) - low.mean(axis=0, dtype=float)


def project(
    field: ArrayLike, pattern: ArrayLike, weights: ArrayLike | None = None
) -> NDArray[np.float64]:
    """The time series of ``field`` (sample, ...) projected on the normalised ``pattern``.

    The series has mean zero. Cells that are NaN in the pattern are left out.
    ``weights``, such as areas, have the shape of the pattern.
    """
    field, pattern = np.asarray(field), np.asarray(pattern, dtype=float)
    if field.shape[1:] != pattern.shape:
        raise InputError(f"the field has cells {field.shape[1:]}, the pattern {pattern.shape}")
    used = np.isfinite(pattern)
    weighted = (pattern * (1.0 if weights is None else np.asarray(weights)))[used]
    values = field[:, used] @ weighted / np.sqrt(weighted @ pattern[used])
    if not np.isfinite(values).all():
        raise InputError("the field is missing where the pattern is not, or the pattern is zero")
    return values - values.mean()
