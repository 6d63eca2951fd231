"""The evidence in words."""

import numpy as np
import xarray as xr

from critmode.verdict.evidence import Evidence, is_blunt
from critmode.verdict.lines import is_line
from critmode.verdict.model import ranking as named
from critmode.verdict.model.explanation import CHANGE_PRICE, LEVEL_PRICE, Fit, slot
from critmode.verdict.model.terms import (
    FIRST_MODE,
    FREQUENCY,
    LEVEL,
    OSCILLATORY,
    PER_MODE,
    RATE,
    SENSOR,
)

_FINDINGS = {
    named.NOISE_LEVEL: ("louder_noise", "the noise grew louder"),
    named.NOISE_COLOUR: ("redder_noise", "the noise grew redder"),
    named.SENSOR_NOISE: ("changed_sensor", "the measurement noise changed"),
    named.SMOOTHER: ("smoothing", "the smoothing changed"),
    named.DRIFTING: ("drifting_frequency", "the period changed"),
    "mean": ("drifting_mean", "the mean drifts or shifts"),
}
_RIVALS = {
    named.NO_CHANGE: "chance",
    named.FASTER: "another mode that speeds up",
    named.NOISE_LEVEL: "a change in the strength of the noise",
    named.NOISE_COLOUR: "a change in the memory of the noise",
    named.SENSOR_NOISE: "a change in measurement noise",
    named.SMOOTHER: "a change in smoothing",
    named.DRIFTING: "a drifting period",
}
# An explanation this far behind the best is 20 times less likely, and counts as ruled out.
RULED_OUT = 3.0
# The rise in the variance of the noise that is worth reporting.
LOUDER = 1.25


def findings(evidence: Evidence, drifts: bool) -> tuple[str, ...]:
    """The changes in the accepted fit of the mode shown."""
    if not evidence.settings.ordered:
        return ()
    fit, seen = evidence.accepted(evidence.chosen), {"mean"} if drifts else set()
    for j in fit.explanation.changes:
        name, change = named.name_of(fit.explanation, j), fit.ends[1, j] - fit.ends[0, j]
        if name == named.NOISE_LEVEL:
            change += fit.ends[1, LEVEL] * (j != LEVEL)
            if change < np.log(LOUDER) or (j == LEVEL and not _level_is_needed(evidence, fit)):
                continue
        if name == named.DRIFTING and is_blunt(fit, (j - FIRST_MODE) // PER_MODE):
            continue
        if name != named.NOISE_COLOUR or change > 0:
            seen.add(name)
    slowing = ("slowing",) if evidence.verdict == "slowing" else ()
    return slowing + tuple(finding for name, (finding, _) in _FINDINGS.items() if name in seen)


def _level_is_needed(evidence: Evidence, fit: Fit) -> bool:
    """The level changes cheaply in the contest. As a finding it must earn the full price."""
    slows = fit.explanation.slowing is not None
    others = [
        other.merit
        for other in evidence.contests[evidence.chosen].tried
        if named.NOISE_LEVEL not in named.names(other.explanation)
        and (other.explanation.slowing is not None) == slows
    ]
    return fit.merit - max(others, default=-np.inf) > CHANGE_PRICE - LEVEL_PRICE


def reason(evidence: Evidence, modes: xr.Dataset, seen: tuple[str, ...]) -> str:
    if not evidence.settings.ordered:
        return (
            "The samples have no time order, and variance alone cannot tell slowing from louder "
            "noise."
        )
    shown, count = modes.isel(mode=evidence.chosen), modes.sizes["mode"]
    if evidence.verdict == "slowing":
        text = _slowing(evidence, shown)
    elif evidence.verdict == "no_evidence":
        followed = "The mode followed does not recover" if count == 1 else (
            f"None of the {count} modes followed recovers"
        )  # fmt: skip
        text = (
            f"{followed} significantly more slowly than before. These data would have shown a "
            f"relaxation time that grew {_round(evidence.detectable, 2)}-fold in 4 cases of 5; a "
            "smaller slowing is not ruled out."
        )
    elif evidence.mode(evidence.chosen) is None:
        text = (
            "Successive samples are uncorrelated: they have no time order, or the system recovers "
            "within one step, or the record is too short to show its memory."
        )
    else:
        text = (
            "The record is too short or too noisy for its slowest mode, which relaxes in about "
            f"{_round(1 / shown['rate'].values[0], 2)} {evidence.timeline.unit}: no slowing of "
            "that mode would have shown reliably."
        )
    causes = [cause for finding, cause in _FINDINGS.values() if finding in seen]
    return f"{text} Also, {_series(causes, 'and')}." if causes else text


def _slowing(evidence: Evidence, shown: xr.Dataset) -> str:
    unit, kind = evidence.timeline.unit, shown["kind"].item()
    subject = {
        "real": "The observable recovers",
        "oscillatory": f"An oscillation of {_round(shown['period'].item())} {unit} dies away",
        "alternating": "An alternation from one sample to the next dies away",
    }[kind]
    times = [
        _relaxation_time(*(shown[name].values[k] for name in ("rate", "rate_low", "rate_high")))
        for k in (0, -1)
    ]
    return (
        f"{subject} more slowly: its relaxation time went from {times[0]} to {times[1]} {unit}, "
        f"and the variance changed by a factor of {_round(evidence.variance_ratio)}."
    )


def _relaxation_time(rate: float, low: float, high: float) -> str:
    if low == 0 and np.isfinite(high):
        return f"at least {_round(1 / high)}"
    return f"at most {_round(1 / low)}" if np.isinf(high) and low > 0 else _round(1 / rate)


def not_ruled_out(evidence: Evidence, modes: xr.Dataset, ranked: dict[str, Fit]) -> list[str]:
    """What else could account for these data."""
    if not evidence.settings.ordered or named.SLOWING not in ranked:
        return []
    fit, mode = evidence.accepted(evidence.chosen), evidence.mode(evidence.chosen)
    if evidence.verdict != "slowing" or mode is None:
        plain = max(
            ranked[name].merit for name in (named.NO_CHANGE, named.NOISE_LEVEL) if name in ranked
        )
        if ranked[named.SLOWING].merit < max(plain + RULED_OUT, fit.merit - RULED_OUT):
            return []
        rivals = [text for name, text in _RIVALS.items() if name in named.names(fit.explanation)]
        return [
            "The spectrum changed, and slowing is not ruled out: it accounts for the change about "
            f"as well as {_series(rivals, 'and')}."
        ]
    notes, spectra = [], evidence.contests[evidence.chosen].spectra
    if np.isinf(modes["rate_high"].values[evidence.chosen, 0]):
        notes.append(
            "The earliest data show no memory of this mode. If they were sampled more coarsely "
            "than their times say, or are out of order, that alone would look like slowing."
        )
    close = [name for name, other in ranked.items() if other.merit > fit.merit - RULED_OUT]
    if rivals := [_RIVALS[name] for name in close if name != named.SLOWING]:
        notes.append(f"Slowing fits best, but does not firmly rule out {_series(rivals, 'or')}.")
    if is_line(spectra, fit, mode, -1):
        notes.append(
            "The spectral line is narrower than these data resolve. The verdict rests on its "
            "power, against the rest of the spectrum; stronger forcing of that one mode, or a "
            "growing forced cycle, would look the same."
        )
    return notes


def caveats(evidence: Evidence) -> list[str]:
    """What a reader should know about the sampling and the series."""
    notes, sampling, unit = [], evidence.timeline.sampling, evidence.timeline.unit
    inner, part = np.isfinite(sampling.steps), evidence.timeline.part
    steps = sampling.steps[inner]
    typical = [np.median(steps[part[inner] == k]) for k in np.unique(part[inner])]
    if max(typical) > 1.5 * min(typical):
        notes.append(
            f"The typical step changes from {typical[0]:.3g} to {typical[-1]:.3g} {unit}. Rates "
            "allow for that, but not for samples that average over it."
        )
    elif odd := int((abs(steps / sampling.step - 1) > 0.12).sum()):
        notes.append(
            f"{odd} of {len(steps)} steps are uneven or gaps (the longest is {steps.max():.4g} "
            f"{unit}). Each counts with its own length; nothing was interpolated."
        )
    if evidence.settings.ordered and (period := _cycle(evidence)):
        notes.append(
            f"The observable holds a cycle of about {period:.3g} {unit}. If that is forced, as "
            "seasons are, remove it by giving its period: it can mimic or mask slowing."
        )
    return notes


def _cycle(evidence: Evidence) -> float | None:
    """The period of a line, too narrow to resolve, that holds a fifth of the variance."""
    fit, spectra = evidence.accepted(evidence.chosen), evidence.contests[evidence.chosen].spectra
    variances = fit.variances(spectra)
    for mode, kind in enumerate(fit.explanation.kinds):
        narrow = fit.ends[:, slot(mode, RATE)].max() < np.log(2 * spectra.blur[-1])
        if (
            kind == OSCILLATORY
            and narrow
            and 5 * variances[mode] > variances.sum() + fit.ends[1, SENSOR]
        ):
            return float(2 * np.pi * evidence.blocks.step / fit.ends[1, slot(mode, FREQUENCY)])
    return None


def fragility(sensitivity: xr.Dataset | None) -> list[str]:
    """A warning if other settings would have raised the alarm, or would not have."""
    if sensitivity is None:
        return []
    alarms = sensitivity["verdict"].values == "slowing"
    others = sensitivity["variant"].values[alarms != alarms[0]]
    return [f"The verdict changes with: {', '.join(others)}."] if len(others) else []


def _series(items: list[str], conjunction: str) -> str:
    return f"{', '.join(items[:-1])} {conjunction} {items[-1]}" if len(items) > 1 else items[0]


def _round(value: float, digits: int = 3) -> str:
    return f"{value:.{digits}g}" if value < 10**digits - 1 else f"{value:.0f}"
