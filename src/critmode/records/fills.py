"""Fill values that no attribute declares."""

import numpy as np
from numpy.typing import NDArray

from critmode.records.names import count
from critmode.records.notes import Notes

_NINES = [
    float("9" * whole + "." + "9" * decimals) for whole in range(2, 10) for decimals in range(5)
]
_LIMITS = [127, 128, 255, 8888, 32767, 32768, 65535, 2147483647, 2147483648]
_HUGE = [9.99e8, 9e33, 9.99e33, 9.969209968386869e36, 9.96921e36, 9.969e36, 3.4028234e38]
_CODES = np.array([*_NINES, *_LIMITS, *_HUGE, *(10.0 ** np.arange(10, 39))])
# No measured quantity comes this close to the largest single-precision number.
_ABSURD = 1e35


def mask_fills(values: NDArray[np.floating], name: str, notes: Notes) -> None:
    """Replace fill values in one quantity's (time, cell) array by NaN, in place.

    A fill is one of the usual codes (-999, 1e20, 9.969e36, ...) that lies far outside all other
    values. A code that could be data is left, so -99 among values near -100 stays.
    """
    step = max(1, 2_000_000 // max(1, values.shape[1]))
    chunks = [values[start : start + step] for start in range(0, len(values), step)]
    if not values.size:
        return
    ends = np.concatenate([f.reduce(values, axis=0) for f in (np.fmin, np.fmax)])
    if not _is_code(ends).any():
        return
    codes: dict[float, int] = {}
    low, high = np.inf, -np.inf
    for chunk in chunks:
        coded = _is_code(chunk)
        for code, number in zip(*np.unique(chunk[coded], return_counts=True), strict=True):
            codes[float(code)] = codes.get(float(code), 0) + int(number)
        rest = chunk[~coded & ~np.isnan(chunk)]
        if rest.size:
            low, high = min(low, float(rest.min())), max(high, float(rest.max()))
    for code, number in codes.items():
        gap, spread = max(low - code, code - high), high - low
        # Counts and concentrations have long upper tails, but are never negative.
        far = gap > (3 if code > 0 else 1) * spread or (code < 0 <= low and gap > 50)
        if abs(code) >= _ABSURD or (far and (spread > 0 or abs(code) > 900)):
            for chunk in chunks:
                chunk[chunk == code] = np.nan
            notes.warn(
                f"{name}: took {code:.7g} as a fill value, though the file does not declare it "
                f"({count(number, 'value')})."
            )
        elif gap > 0 and code < 0 and number > 1:
            notes.warn(
                f"{name}: kept {code:.7g} as data ({count(number, 'value')}). If it is a fill "
                f"value, pass --missing={code:.7g}."
            )


def _is_code(values: NDArray[np.floating]) -> NDArray[np.bool_]:
    size = np.abs(values)
    coded = size >= _ABSURD
    large = (size >= 99) & ~coded
    # Compared in single precision, which many files have been through.
    coded[large] = np.isin(size[large].astype(np.float32), _CODES.astype(np.float32))
    return coded
