"""Filling the scattered gaps of a field with values whose anomaly is zero.

A field's observable is a sum over many cells. A gap that takes its cell's mean adds white noise to
that sum, which the verdict allows for. Interpolation would add autocorrelation, as slowing does.
"""

from dataclasses import replace

import numpy as np

from critmode.records.disk_array import BATCH, concatenate, row_batches, writable
from critmode.records.notes import Notes
from critmode.records.piece import Piece
from critmode.records.time.axis import shared_axis
from critmode.records.time.units import plural, year_length
from critmode.warning.trend_fit import cycle_basis, fit_trend, harmonics, line_basis


def with_means_in_gaps(piece: Piece) -> Piece:
    """Each gap takes its cell's line and, if the time has years, its seasonal cycle."""
    if len(piece.values) < 2:
        return piece.rows(np.flatnonzero(~np.isnan(piece.values[:]).any(axis=1)))
    (time,), _, about = shared_axis([piece.clock], Notes())
    year = year_length(plural(about["unit"]), about.get("calendar", ""))
    basis, step, values = line_basis(time), np.median(np.diff(time)), concatenate([piece.values])
    if year is not None and 1.9 * step <= year <= np.ptp(time) / 2:
        waves = harmonics(time, year)
        cycle = cycle_basis(waves - basis @ fit_trend(waves, basis), year / step)
        basis = np.hstack([basis, cycle])
    size = max(1, BATCH // max(len(time), basis.shape[1] ** 2))
    batches = (values[:, start : start + size] for start in range(0, values.shape[1], size))
    fit = np.hstack([fit_trend(batch.astype(float), basis) for batch in batches])
    for rows in row_batches(values):
        batch = writable(values, rows)
        np.copyto(batch, basis[rows] @ fit, where=np.isnan(batch))
    return replace(piece, values=values)
