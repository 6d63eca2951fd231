"""Cutting the rows into the blocks whose spectra the model sees."""

from dataclasses import dataclass

import numpy as np

from critmode.arrays import Array, Index
from critmode.verdict.model.spectra import Spectra, block_spectra
from critmode.verdict.sampling import Sampling, Trend

LEAST_IN_STRETCH = 3


@dataclass(frozen=True, eq=False)
class Blocks:
    """The ``stretches`` of rows in each block, and what else turns a series into their spectra.

    The model counts time in ``step``, the typical step of the last slice.
    """

    stretches: list[list[slice]]
    steps: Array
    cutoff: Array
    step: float

    def spectra(self, series: Array) -> Spectra:
        return block_spectra(np.ascontiguousarray(series), self.steps, self.stretches, self.cutoff)


def cut(sampling: Sampling, block: Index, trend: Trend) -> Blocks:
    """``block`` numbers the rows; a gap or a new segment starts a new stretch within a block."""
    edges = np.flatnonzero((np.diff(sampling.piece) != 0) | (np.diff(block) != 0)) + 1
    stretches: list[list[slice]] = [[] for _ in range(block.max() + 1)]
    for start, stop in zip([0, *edges], [*edges, len(block)], strict=True):
        if stop - start >= LEAST_IN_STRETCH:
            stretches[block[start]].append(slice(start, stop))
    step = float(sampling.source_steps[-1])
    return Blocks(stretches, sampling.steps / step, trend.cutoff(sampling) / step, step)
