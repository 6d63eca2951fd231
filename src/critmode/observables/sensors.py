"""The few variables that together keep most evidence that a mode slows.

Let the sensors have the multiple coherence γ²(ω) with the mode. If the mode's spectrum was smaller
by the share d(ω) before it slowed, and all else was the same, then theirs was smaller by γ² d in
one direction. The evidence for that, in each sample, is the Kullback-Leibler divergence rate

    ½ ⟨ρ − 1 − ln ρ⟩ over ω,    ρ = 1 / (1 − γ² d).

A sensor that sees only the noise in another one raises γ², and so it counts.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from critmode.arrays import Array, Index

# Sensors are judged on a fall of the rate by this factor. Their order hardly depends on it.
SLOWING = 4.0
# A coherence is estimated from at least so many Fourier coefficients for each sensor.
_COEFFICIENTS_EACH = 8
_COHERENCES = np.linspace(0, 1, 101)
_LAGS = 4
# The sets that the search keeps, times the columns; and the fewest and the most sets.
_BEAM_WORK, _BEAM_WIDTHS = 20_000, (3, 66)


class Sensors(NamedTuple):
    """The chosen ``columns``, and the ``shares`` of the evidence that the first 1, 2, … keep.

    The ``weights`` combine them into a series of unit variance that follows the mode.
    """

    columns: Index
    shares: Array
    weights: Array


class _Band(NamedTuple):
    """Fourier coefficients (frequency, column) of the ``points``, and of the ``mode``.

    ``evidence`` is the band's part of the divergence rate at each of the ``_COHERENCES``.
    """

    points: NDArray[Any]
    mode: NDArray[Any]
    evidence: Array

    def half(self, first: int) -> "_Band":
        return self._replace(points=self.points[first::2], mode=self.mode[first::2])


def slowing_combination(features: Array, early: Index, late: Index) -> Array | None:
    """The weights of the ``features`` (row, feature) whose autocorrelation grew most, if any did.

    The features are regressed on their last sample, f(t + 1) = f(t) K + e, from the rows ``early``
    and from the rows ``late``. Louder noise leaves K as it is. The combination v is the one whose
    forecast changed most significantly, and the result is K v, the part of it that lasts.
    """
    _, sizes, axes = np.linalg.svd(features[np.r_[early, late]], full_matrices=False)
    whiten = (axes.T / np.maximum(sizes, 1e-300))[:, sizes > 1e-6 * sizes[0]]
    white, fits = features @ whiten, []
    for rows in (early, late):
        before, after = white[rows], white[rows + 1]
        inverse = np.linalg.pinv(before.T @ before)
        matrix = inverse @ before.T @ after
        rest = after - before @ matrix
        fits.append((matrix, inverse, rest.T @ rest / len(rows), after.T @ after / len(rows)))
    matrix, inverse, noise, variance = map(np.array, zip(*fits, strict=True))
    change = matrix[1] - matrix[0]
    wald = np.linalg.pinv(noise.sum(axis=0)) @ change.T @ np.linalg.solve(inverse.sum(0), change)
    significance, vectors = (part.real for part in np.linalg.eig(wald))
    # A mode that speeds up changes K too, but leaves more of its variance to the innovations.
    before, after = (vectors * (noise @ vectors)).sum(1) / (vectors * (variance @ vectors)).sum(1)
    if not (slows := np.flatnonzero(after < before)).size:
        return None
    return np.asarray(whiten @ matrix[1] @ vectors[:, slows[significance[slows].argmax()]])


def choose_sensors(points: Array, mode: Array, count: int) -> Sensors:
    """The ``count`` columns of the anomalies ``points`` that keep most evidence about ``mode``.

    Rows follow each other in time. The shares are cross-validated: the choice is made again on
    half of the frequencies, and judged on the others.

    >>> from scipy.signal import lfilter
    >>> mode, loud, *errors = np.random.default_rng(0).normal(size=(5, 2000))
    >>> mode = lfilter([1], [1, -0.9], mode)
    >>> points = np.c_[mode + 9 * errors[0], mode + 5 * loud, mode + 9 * errors[1], loud]
    >>> sensors = choose_sensors(points, mode, 2)
    >>> sensors.columns, sensors.shares.round(1)
    (array([1, 3]), array([0.1, 1. ]))
    """
    spread = points.std(axis=0)
    spread[spread == 0] = np.inf
    bands = _bands(points / spread, mode, count)
    columns, kept = _search(bands, count), []
    for first in (0, 1):
        chosen = _search([band.half(first) for band in bands], count)
        unseen = [_among(band.half(1 - first), chosen) for band in bands]
        kept.append([_evidence(unseen, [*range(k)])[k] for k in range(count)])
    shares = np.maximum.accumulate(np.mean(kept, axis=0)) / sum(b.evidence[-1] for b in bands)
    # The real weights that fit the mode best at any phase, since an oscillation has no fixed one.
    selected = np.vstack([band.points[:, columns] for band in bands])
    cross = selected.conj().T @ np.concatenate([band.mode for band in bands])
    fit = np.linalg.pinv((selected.conj().T @ selected).real, 1e-12) @ cross
    weights = (fit * np.exp(-0.5j * np.angle(fit @ cross))).real / spread[columns]
    return Sensors(columns, shares, weights / (points[:, columns] @ weights).std())


def _bands(points: Array, mode: Array, count: int) -> list[_Band]:
    """Four bands about the mode's spectral peak, each reaching twice as far as the one before."""
    # The peak is the slowest pole of an autoregression.
    past = sliding_window_view(mode, _LAGS + 1)[:, ::-1]
    pole = max(np.roots([1, *-np.linalg.lstsq(past[:, 1:], past[:, 0])[0]]), key=abs)
    rate = -np.log(np.clip(abs(pole), 0.1, 1 - 1 / len(mode)))
    offset = abs(2 * np.pi * np.fft.rfftfreq(len(mode))[1:] - abs(np.angle(pole)))
    late, early = (1 / (decay**2 + offset**2) for decay in (rate, SLOWING * rate))
    order, least = np.argsort(offset), _COEFFICIENTS_EACH * count
    *ends, last = max(int(np.sum(offset < 2 * rate)), least) * 2 ** np.arange(4)
    coefficients, bands = np.fft.rfft(np.column_stack([points, mode]), axis=0)[1:], []
    for rows in np.split(order[:last], [end for end in ends if end + least <= len(order)]):
        # Within a band the mode's spectrum falls, and the noise's is taken to be flat.
        signal = np.outer(_COHERENCES, late[rows] / late[rows].mean())
        coherence = signal / (signal + 1 - _COHERENCES[:, None])
        rho = 1 / (1 - coherence * (1 - early[rows] / late[rows]))
        evidence = (rho - 1 - np.log(rho)).sum(axis=1) / len(mode)
        bands.append(_Band(coefficients[rows, :-1], coefficients[rows, -1], evidence))
    return bands


def _search(bands: list[_Band], count: int) -> Index:
    """A beam search, then two rounds that exchange one sensor at a time. The best comes first."""
    # Sensors that cancel each other's noise may each be worthless alone, so many sets are grown.
    width, beam = int(np.clip(_BEAM_WORK // bands[0].points.shape[1], *_BEAM_WIDTHS)), [list[int]()]
    for _ in range(count):
        grown: dict[frozenset[int], float] = {}
        for given in beam:
            kept = _evidence(bands, given)
            best = np.argsort(-kept)[:width]
            grown |= {frozenset([*given, k]): kept[k] for k in best if k not in given}
        beam = [sorted(members) for members in sorted(grown, key=grown.__getitem__)[::-1][:width]]
    chosen = beam[0]
    for _ in range(2 * count):
        chosen = _forward(bands, chosen[1:], count)
    return np.array(chosen)[_forward([_among(band, chosen) for band in bands], [], count)]


def _forward(bands: list[_Band], chosen: list[int], count: int) -> list[int]:
    while len(chosen) < count:
        chosen = [*chosen, int(_evidence(bands, chosen).argmax())]
    return chosen


def _among(band: _Band, columns: Any) -> _Band:
    return band._replace(points=band.points[:, columns])


def _evidence(bands: list[_Band], given: list[int]) -> Array:
    """For each column, what it keeps together with the columns ``given``."""
    total = np.zeros(bands[0].points.shape[1])
    for points, mode, evidence in bands:
        basis = np.linalg.qr(points[:, given])[0]
        rest = mode - basis @ (basis.conj().T @ mode)
        power = np.einsum("ij,ij->j", points.real, points.real)
        power += np.einsum("ij,ij->j", points.imag, points.imag)
        new = power - (abs(basis.conj().T @ points) ** 2).sum(axis=0)
        gain = abs(rest.conj() @ points) ** 2 / np.where(new > 1e-9 * power, new, np.inf)
        left = (np.vdot(rest, rest).real - gain) / np.vdot(mode, mode).real
        # Each sensor would explain one coefficient by chance.
        total += np.interp(1 - left / (1 - (len(given) + 1) / len(mode)), _COHERENCES, evidence)
    total[given] = -1
    return total
