"""The evidence as tables, in the data's own unit of time."""

import numpy as np
import xarray as xr

from critmode.arrays import Array, Index
from critmode.verdict.evidence import Evidence
from critmode.verdict.model.explanation import KINDS, Fit, slot
from critmode.verdict.model.rates import free_rates
from critmode.verdict.model.terms import (
    ALTERNATING,
    COLOUR,
    FREQUENCY,
    LEVEL,
    OSCILLATORY,
    SENSOR,
    STRENGTH,
)

RATES = ("rate", "rate_low", "rate_high")


def mode_table(evidence: Evidence) -> xr.Dataset:
    timeline, count = evidence.timeline, len(evidence.contests)
    part = timeline.part[np.unique(timeline.block, return_index=True)[1]]
    rates = np.array([_rates(evidence, k, part) for k in range(count)]).transpose(1, 0, 2)
    noise = np.array([_noise(evidence, k, part) for k in range(count)]).transpose(1, 0, 2)
    variance = [evidence.held[timeline.part == k].var(axis=0) for k in range(len(timeline.labels))]
    kinds = [_kind(evidence, k) for k in range(count)]
    both, unit = ("mode", "slice"), {"units": _per(timeline.unit)}
    return xr.Dataset(
        {name: (both, values, unit) for name, values in zip(RATES, rates, strict=True)}
        | {
            "variance": (both, np.transpose(variance)),
            "noise_variance": (both, noise[0]),
            "noise_memory": (both, noise[1]),
            "p_value": ("mode", evidence.p_values),
            "resolved": ("mode", rates[1, :, -1] > 0),
            "kind": ("mode", np.array([KINDS[kind] for kind, _ in kinds], dtype=object)),
            "period": ("mode", [period for _, period in kinds]),
        },
        {"mode": np.arange(1, count + 1), "slice": list(timeline.labels)},
        {"chosen": evidence.chosen + 1},
    )


def fit_table(evidence: Evidence, ranked: dict[str, Fit]) -> xr.Dataset:
    """The shown mode's spectra and rates in each block, and the ``ranked`` explanations."""
    found, timeline = evidence.contests[evidence.chosen], evidence.timeline
    spectra, blocks = found.spectra, np.arange(len(found.spectra.blur))
    block = np.repeat(blocks, np.diff(spectra.starts))
    step = ((spectra.steps * spectra.shares).sum(axis=1) * evidence.blocks.step)[block]
    density, unit = 2 * spectra.scale * step, {"units": _per(timeline.unit)}
    rates = _rates(evidence, evidence.chosen, blocks)
    merits = np.array([fit.merit for fit in ranked.values()])
    time = np.bincount(timeline.block, timeline.sampling.time) / np.bincount(timeline.block)
    return xr.Dataset(
        {
            "power": ("bin", spectra.power * density),
            "with_slowing": ("bin", (found.slowing or found.rival).spectrum * density),
            "without_slowing": ("bin", found.rival.spectrum * density),
            "support": ("explanation", merits - merits.max()),
        }
        | {name: ("block", values, unit) for name, values in zip(RATES, rates, strict=True)},
        {
            "frequency": ("bin", spectra.frequency / (2 * np.pi * step), unit),
            "bin_block": ("bin", block),
            "time": ("block", time),
            "explanation": np.array(list(ranked), dtype=object),
        },
    )


def _per(unit: str) -> str:
    return f"1/{unit.removesuffix('s')}"


def _rates(evidence: Evidence, candidate: int, group: Index) -> Array:
    mode, spectra = evidence.mode(candidate), evidence.contests[candidate].spectra
    if mode is not None:
        return free_rates(spectra, evidence.accepted(candidate), mode, group) / evidence.blocks.step
    # No memory shows: what may be left after a step is within the error of an autocorrelation.
    samples = np.bincount(group, np.bincount(evidence.timeline.block))
    limits = -np.log(np.minimum(np.outer([1, 2], samples**-0.5), 0.9)) / evidence.blocks.step
    return np.vstack([limits, np.full(len(samples), np.inf)])


def _noise(evidence: Evidence, candidate: int, group: Index) -> Array:
    """Rows of the forcing's variance in a step, and of its autocorrelation."""
    values, mode = evidence.accepted(candidate).values, evidence.mode(candidate)
    own = values[:, SENSOR] if mode is None else np.exp(values[:, slot(mode, STRENGTH)])
    variance = own * np.exp(values[:, LEVEL]) * evidence.contests[candidate].spectra.scale
    return np.array([np.bincount(group, y) for y in (variance, values[:, COLOUR])]) / np.bincount(
        group
    )


def _kind(evidence: Evidence, candidate: int) -> tuple[int, float]:
    """A candidate's kind of mode, and its period in the last block."""
    fit, mode = evidence.accepted(candidate), evidence.mode(candidate)
    kind = evidence.kind(candidate)
    if kind == OSCILLATORY and mode is not None:
        return kind, 2 * np.pi * evidence.blocks.step / fit.ends[1, slot(mode, FREQUENCY)]
    return kind, 2 * evidence.blocks.step if kind == ALTERNATING else np.nan
