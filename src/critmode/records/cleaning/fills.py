"""Codes for a missing value that no attribute declares."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from critmode.arrays import Mask
from critmode.errors import use
from critmode.records.disk_array import Batches, Values
from critmode.records.names import count
from critmode.records.notes import Notes

Chunks = Iterable[NDArray[np.floating]]

_NINES = [float(f"{'9' * whole}.{'9' * more}") for whole in range(2, 10) for more in range(5)]
_LIMITS = [127, 128, 255, 8888, 32767, 32768, 65535, 2147483647, 2147483648]
_HUGE = [9.99e8, 9e33, 9.99e33, 9.969209968386869e36, 9.96921e36, 9.969e36, 3.4028234e38]
_CODES = np.array([*_NINES, *_LIMITS, *_HUGE, *(10.0 ** np.arange(10, 39))], np.float32)
# No measured quantity comes this close to the largest single-precision number.
_ABSURD = 1e35
# Archives use up to this many codes on one side, as for land, cloud and no data.
_MOST_CODES = 4
# With fewer distinct values than this, a gap between two of them shows nothing.
_LEAST_LEVELS = 10


def mask_fills(
    values: Values, name: str, notes: Notes, columns: slice = slice(None), *, usual: bool = False
) -> None:
    """Replace the codes in the ``columns`` of one quantity by NaN, in place.

    A code lies far outside all other values, and is either repeated or one of the usual ones
    (-999, 1e20, 9.969e36, ...). One that could be data is left: -99 among values near -100 stays.
    With ``usual``, no others are looked for.
    """
    if 0 in values.shape:
        return
    small = isinstance(values, np.ndarray) and values.size < 1e5
    chunks: Chunks = [values[:, columns]] if small else Batches(values, columns)
    doubtful: dict[float, int] = {}
    for search in (_usual, _repeated)[: 1 if usual else 2]:
        candidates = list(search(chunks))
        doubtful |= {code: number for code, number, _ in candidates}
        for code in dict.fromkeys(code for code, _, sure in candidates if sure):
            for chunk in chunks:
                chunk[chunk == code] = np.nan
            notes.warn(
                f"{name}: took {code:.7g} as a fill value, though the file does not declare it "
                f"({count(doubtful.pop(code), 'value')})."
            )
    for code, number in doubtful.items():
        remedy = use("if it is a fill value", missing=f"{code:.7g}")
        notes.warn(f"{name}: kept {code:.7g} as data ({count(number, 'value')}).", remedy)


def is_fill(values: NDArray[np.floating]) -> Mask:
    """Which ``values`` are not finite, or are a code too large to have been measured."""
    return ~np.isfinite(values) | (_is_code(values) & (np.abs(values) > 9e19))


def has_code(tables: list[Values], extremes: NDArray[np.floating]) -> list[int]:
    """The columns that hold a usual code far outside their values; of many, the first few."""
    suspects = np.flatnonzero(_is_code(extremes).any(axis=0))[:200].tolist()
    return [j for j in suspects if any(sure for *_, sure in _usual([t[:, j] for t in tables]))]


def _usual(chunks: Chunks) -> Iterator[tuple[float, int, bool]]:
    """Each usual code outside the other values, how often it occurs, and whether it is sure."""
    ends = [f.reduce(chunk, axis=None) for chunk in chunks for f in (np.fmin, np.fmax)]
    if not _is_code(np.array(ends)).any():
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
            yield code, number, True
        elif gap > 0 and code < 0 and number > 1:
            yield code, number, False


def _repeated(chunks: Chunks) -> Iterator[tuple[float, int, bool]]:
    """The same for any value that is repeated exactly, at either end of the range."""
    ends = {side: _outermost(chunks, side) for side in (-1, 1)}
    if len(lowest := ends[-1]) > 1 and lowest[0][0] < 0 <= lowest[1][0]:
        # The one negative value of a quantity that has no others.
        code, number = lowest[0]
        if (_is_nines(code) and code < -1) or (code in (-1, -0.99) and number > 2):
            yield code, number, code != -1
    for side, levels in ends.items():
        for cut in range(len(levels) - 1, 0, -1):
            (code, number), edge = levels[cut - 1], levels[cut][0]
            # The other end is taken inside any codes of its own.
            other = ends[-side][-1][0]
            nines = all(_is_nines(value) for value, _ in levels[:cut])
            # Zero, large values and clusters occur in nature, so they must lie further out.
            needed = (0.5 if nines else 1.0) * (1 if code < 0 and (nines or cut == 1) else 3)
            spread = side * (edge - other)
            # A few small values beside each other are a collapse.
            if not 0 < needed * spread < abs(code - edge) or (cut > 1 and 0 <= code < edge):
                continue
            rest = _sample(chunks, *sorted((edge, other)))
            if len(np.unique(rest)) >= _LEAST_LEVELS:
                # The blooms of a rare species can be rounded to the same large count.
                bloom = code > edge > other >= 0 and np.median(rest) - other < spread / 4
                sure = nines or (number > 2 and not bloom)
                yield from ((value, n, sure) for value, n in levels[:cut])
                break


def _is_nines(value: float) -> bool:
    return re.fullmatch(r"-?9+\.?9*0*", f"{value:.6g}") is not None


def _outermost(chunks: Chunks, side: int) -> list[tuple[float, int]]:
    """From one end inwards, each value and its count, up to the first that is not repeated."""
    extreme, inside = (np.fmax, np.less) if side > 0 else (np.fmin, np.greater)
    levels: list[tuple[float, int]] = []
    while len(levels) <= _MOST_CODES and (not levels or levels[-1][1] > 1):
        rests = (chunk[inside(chunk, levels[-1][0])] if levels else chunk for chunk in chunks)
        value = extreme.reduce([extreme.reduce(r, axis=None) for r in rests if r.size] or [np.nan])
        if np.isnan(value):
            break
        levels.append((float(value), sum(int((chunk == value).sum()) for chunk in chunks)))
    return levels


def _sample(chunks: Chunks, low: float, high: float) -> NDArray[np.floating]:
    some = islice(chunks, 0, None, max(1, sum(1 for _ in chunks) // 3))
    inside = (chunk[(chunk >= low) & (chunk <= high)][:100_000].copy() for chunk in some)
    return np.concatenate([[low, high], *inside])


def _is_code(values: NDArray[np.floating]) -> Mask:
    size = np.abs(values)
    coded = size >= _ABSURD
    large = (size >= 99) & ~coded
    # Compared in single precision, which many files have been through.
    coded[large] = np.isin(size[large].astype(np.float32), _CODES) if large.any() else False
    return coded
