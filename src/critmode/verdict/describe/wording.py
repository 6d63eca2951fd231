"""The evidence in words."""

from decimal import ROUND_CEILING

import numpy as np
import xarray as xr

from critmode.records.names import quoted
from critmode.verdict.describe.effect import TimeScale, spell_bounds, two_digits
from critmode.verdict.describe.mode import Mode, rings
from critmode.verdict.detectable import Detectable
from critmode.verdict.evidence import Evidence
from critmode.verdict.operator.response import feeds_back
from critmode.verdict.result import Ratio
from critmode.verdict.whittle.constants import (
    ALIKE,
    CHANGE_PENALTY,
    LEVEL_PENALTY,
    LOUDER,
    POOR_FIT,
    RULED_OUT,
)
from critmode.verdict.whittle.fitting import Fit
from critmode.verdict.whittle.lines import is_line
from critmode.verdict.whittle.terms import (
    COLOUR,
    FASTER,
    FREQUENCY,
    LEVEL,
    NO_CHANGE,
    OSCILLATORY,
    RATE,
    ROTATING,
    SENSOR,
    SLOWING,
    SMOOTHING,
)

_FINDINGS = {
    LEVEL.change: ("louder_noise", "the noise grew louder"),
    COLOUR.change: ("redder_noise", "the noise grew redder"),
    SENSOR.change: ("changed_sensor", "the measurement noise changed"),
    SMOOTHING.change: ("smoothing", "the smoothing changed"),
    FREQUENCY.change: ("drifting_frequency", "the period changed"),
    "mean": ("drifting_mean", "the mean drifts or shifts"),
}
_OTHER_CAUSES = {
    SLOWING: "slowing",
    NO_CHANGE: "chance",
    FASTER: "another mode that speeds up",
    LEVEL.change: "a change in the strength of the noise",
    COLOUR.change: "a change in the autocorrelation of the noise",
    SENSOR.change: "a change in measurement noise",
    SMOOTHING.change: "a change in smoothing",
    FREQUENCY.change: "a drifting period",
}
_A = {"real": "a real", "oscillatory": "an oscillatory", "alternating": "an alternating"}


def findings(evidence: Evidence) -> tuple[str, ...]:
    """The changes in the accepted fit of the candidate shown, but those that have a close rival."""
    if not evidence.settings.ordered:
        return ()
    seen = _changes(evidence) - _rivals(evidence) | (
        {"mean"} if evidence.test.anomalies.drifts else set()
    )
    slowing = ("slowing",) if evidence.slows else ()
    return slowing + tuple(finding for name, (finding, _) in _FINDINGS.items() if name in seen)


def _changes(evidence: Evidence) -> set[str]:
    fit, seen = evidence.test.accepted(evidence.slows)[0], set()
    # A candidate whose mode turns changes in ways that say nothing about the noise.
    for term in () if evidence.rests_on_operator else fit.structure.changes:
        change = fit.model[term].late - fit.model[term].early
        if term.change == LEVEL.change:
            change += fit.model[LEVEL].late * (term is not LEVEL)
            if change < np.log(LOUDER) or (term is LEVEL and not _level_is_needed(evidence, fit)):
                continue
        if term.change == FREQUENCY.change and not rings(fit.model, term.mode or 0):
            continue
        if term is not COLOUR or change > 0:
            seen.add(term.change)
    return seen


def _rivals(evidence: Evidence) -> set[str]:
    """Where something changed but no slowing is found, the causes that can replace each other."""
    selection, seen, rivals = evidence.test.selection, _changes(evidence), set[str]()
    needed = max(selection.null.penalised - ALIKE, selection.unchanged + ALIKE / 2)
    for other in () if evidence.slows else (*selection.ranking.values(), *selection.tried):
        instead = other.structure.names - selection.null.structure.names - {NO_CHANGE, FASTER}
        if other.penalised > needed and instead and (replaced := seen - other.structure.names):
            rivals |= replaced | instead
    return rivals


def _level_is_needed(evidence: Evidence, fit: Fit) -> bool:
    """The level changes cheaply in the search. As a finding it must earn the full penalty."""
    others = [
        other.penalised
        for other in evidence.test.selection.tried
        if LEVEL.change not in other.structure.names
        and (other.structure.slowing is not None) == evidence.slows
    ]
    return bool(fit.penalised - max(others, default=-np.inf) > CHANGE_PENALTY - LEVEL_PENALTY)


def reason(
    evidence: Evidence, scales: list[TimeScale], limit: Detectable, variance_ratio: float
) -> str:
    if not evidence.settings.ordered:
        return (
            "The samples have no time order, and variance alone cannot tell slowing from louder "
            "noise."
        )
    _, mode, ratio = scales[0]
    if evidence.slows:
        text = _slowing(mode, ratio)
        # Known inputs make a variance of their own.
        if not mode.test.response:
            text += _variance(variance_ratio)
    elif limit.can_tell:
        text = _no_evidence(evidence, mode, ratio, limit)
    elif mode.number is None:
        text = (
            "Successive samples are uncorrelated: they have no time order, or the system recovers "
            "within one step, or the record is too short to show a correlation."
        )
    else:
        text = (
            "The record is too short or too noisy for its leading mode, whose relaxation time "
            f"{_effect(ratio)}. That time is {_relaxation_time(mode, 0)} {_where(mode, 0)}, and "
            "even a strong slowing would mostly have been missed."
        )
    for candidate, other, other_ratio in scales[1:]:
        if candidate == evidence.chosen:
            text += (
                f" The series also holds {_A[other.kind]} mode, whose relaxation time is "
                f"{_relaxation_time(other, 0)}; that time {_effect(other_ratio)}."
            )
    if names := _rivals(evidence):
        rivals = [cause for name, cause in _OTHER_CAUSES.items() if name in names]
        text += f" Something changed, but the data cannot choose between {_series(rivals, 'and')}."
    seen = findings(evidence)
    causes = [cause for finding, cause in _FINDINGS.values() if finding in seen]
    return f"{text} Also, {_series(causes, 'and')}." if causes else text


def _slowing(mode: Mode, ratio: Ratio) -> str:
    timeline = mode.test.anomalies.timeline
    subject = {
        "real": "The observable recovers",
        "oscillatory": f"An oscillation of {_round(mode.period)} {timeline.unit} dies away",
        "alternating": "An alternation from one sample to the next dies away",
    }[mode.kind]
    first, last = (_where(mode, end) for end in (0, -1))
    if ratio.estimate <= 1:
        # The test follows the rate through all blocks, of which the two ends are a small part.
        return (
            f"{subject} more slowly over the record as a whole, though the estimates {first} and "
            f"{last} do not show that by themselves."
        )
    return (
        f"{subject} more slowly, by a factor of {_factor(ratio)}. Its relaxation time is "
        f"{_relaxation_time(mode, 0)} {first}, and {_relaxation_time(mode, -1)} {last}."
    )


def _factor(ratio: Ratio) -> str:
    return (
        f"{two_digits(ratio.estimate)} (90%: {spell_bounds(ratio.low, ratio.high) or 'no bounds'})"
    )


def _effect(ratio: Ratio) -> str:
    """What a relaxation time did that did not grow significantly."""
    if np.isinf(ratio.high) and not ratio.low:
        return "may have changed by any factor"
    if np.isinf(ratio.high):
        return f"changed by a factor of {_factor(ratio)}, so even a strong slowing is not ruled out"
    bound = f"a slowing of more than {two_digits(ratio.high, ROUND_CEILING)}-fold"
    bound = "any slowing" if ratio.high <= 1 else bound
    return f"changed by a factor of {_factor(ratio)}, which rules out {bound}"


def _variance(ratio: float) -> str:
    if ratio >= 1:
        return f" The variance grew by a factor of {_round(ratio)}."
    return (
        f" But the variance fell, to {_round(ratio, 2)} times what it was, where slowing alone "
        "would raise it. Check whether the forcing or the measurement changed."
    )


def _where(mode: Mode, end: int) -> str:
    timeline = mode.test.anomalies.timeline
    if (control := timeline.sampling.control) is not None:
        value = control[timeline.part == end % len(timeline.labels)].mean()
        return f"at a {mode.test.anomalies.record.control_name} of about {value:.3g}"
    label = timeline.labels[end]
    return {"near": "in the input"}.get(
        label, f"in {label}" if label[-1].isdigit() else f"in the {label}"
    )


def _no_evidence(evidence: Evidence, mode: Mode, ratio: Ratio, limit: Detectable) -> str:
    count = len(evidence.tests)
    followed = "No mode" if count == 1 else f"None of the {count} modes followed"
    text = (
        f"{followed} recovers significantly more slowly, and the relaxation time of the "
        f"{mode.kind} mode shown {_effect(ratio)}. That time is {_relaxation_time(mode, 0)} "
        f"{_where(mode, 0)}"
    )
    named = "it"
    if limit.mode != mode.number:
        weaker = Mode(evidence.test, evidence.test.selection.fitter, mode.model, limit.mode, False)
        named = f"a weaker {weaker.kind} mode"
        # The peaks of a lone series each get a sentence of their own.
        named += f", whose relaxation time is {_relaxation_time(weaker, 0)}," * (count > 1)
    if np.isinf(limit.factor):
        cases = f"{int(10 * limit.power)} cases of 10"
        return f"{text}. Even a strong slowing of {named} would have shown in only about {cases}."
    factor = _round(limit.factor, 2)
    text += f". If {named} had slowed {factor}-fold, that would have shown in 4 cases of 5."
    faster = FASTER in evidence.test.selection.null.structure.names
    return text + " The data speak for a faster recovery." * faster


def _relaxation_time(mode: Mode, part: int) -> str:
    """With its interval, or as a bound where it lies beyond what the record can show."""
    with np.errstate(divide="ignore"):
        time, most, least = 1 / mode.by_part[:, part]
    reach, unit = mode.reach[part], mode.test.anomalies.timeline.unit
    if least == 0:
        return f"at most {_round(most)} {unit}" if most < reach else "not known"
    if time > reach:
        return f"at least {_round(min(least, reach))} {unit}"
    interval = f"{_round(least)} to {_round(most)}" if most < reach else f"at least {_round(least)}"
    return f"{_round(time)} {unit} (90%: {interval})"


def not_ruled_out(evidence: Evidence, shown: Mode) -> list[str]:
    """What else could account for a slowing that was found."""
    if not evidence.slows:
        return []
    ranked, (fit, modes) = evidence.test.selection.ranking, evidence.test.accepted(True)
    notes = []
    if shown.by_part[0, 0] * evidence.test.anomalies.timeline.step > 2:
        notes.append(
            "In the earliest data this mode is uncorrelated. If they were sampled more coarsely "
            "than their times say, or are out of order, that alone would look like slowing."
        )
    if evidence.rests_on_operator:
        return [
            *notes,
            "The slowing shows in how the leading modes act on each other. The spectrum of this "
            "one series would not show it, since its mode turns or passes another.",
        ]
    close = [name for name, other in ranked.items() if other.penalised > fit.penalised - RULED_OUT]
    if causes := [_OTHER_CAUSES[name] for name in close if name != SLOWING]:
        notes.append(f"The data do not firmly rule out {_series(causes, 'or')}.")
    if is_line(evidence.test.selection.fitter, fit.model, modes[0], -1):
        notes.append(
            "The spectral line is narrower than these data resolve. The verdict rests on its "
            "power, against the rest of the spectrum; stronger forcing of that one mode, or a "
            "growing forced cycle, would look the same."
        )
    return notes


def caveats(evidence: Evidence) -> list[str]:
    """What a reader should know about the sampling, the series and the inputs."""
    timeline = evidence.test.anomalies.timeline
    notes, sampling, unit = [], timeline.sampling, timeline.unit
    inner = np.isfinite(sampling.steps)
    steps, part = sampling.steps[inner], timeline.part[inner]
    typical = [np.median(steps[part == k]) for k in np.unique(part)]
    if max(typical) > 1.5 * min(typical):
        notes.append(
            f"The typical step changes, between {_round(min(typical))} and {_round(max(typical))} "
            f"{unit}. Rates allow for that, but not for samples that average over it."
        )
    elif odd := int((abs(steps / sampling.step - 1) > 0.12).sum()):
        notes.append(
            f"{odd} of {len(steps)} steps are uneven or gaps (the longest is "
            f"{_round(steps.max(), 4)} {unit}). "
            "Each counts with its own length; nothing was interpolated."
        )
    if evidence.settings.ordered and (period := _cycle(evidence)):
        notes.append(
            f"The observable holds a cycle of about {period:.3g} {unit}. If that is forced, as "
            "seasons are, remove it by giving its period: it can mimic or mask slowing."
        )
    if evidence.settings.ordered and _is_limit_cycle(evidence):
        notes.append(
            "The observable swings with a nearly constant amplitude. If that is a limit cycle, its "
            "phase never recovers and hides what does: analyse its amplitude instead."
        )
    fit = evidence.test.accepted(evidence.slows)[0]
    misfit = -2 * fit.likelihood / evidence.test.selection.spectra.bins.sum()
    if evidence.settings.ordered and misfit > POOR_FIT:
        notes.append(
            f"No model fits the spectra well: the best has {misfit:.1f} times the deviance that "
            "chance leaves, so the p-value is rough. The parts may differ in several ways at once."
        )
    return notes + _inputs(evidence)


def _inputs(evidence: Evidence) -> list[str]:
    test, timeline = evidence.test, evidence.test.anomalies.timeline
    names, notes = test.anomalies.record.driver_names, []
    inputs = " and ".join(
        ["the drivers"] * bool(names) + ["the pulses"] * bool(len(timeline.pulses))
    )
    if inputs and test.response is None:
        notes.append(f"The mode shows no clear response to {inputs}, so its noise gives the rate.")
    elif names:
        notes.append(
            f"The rate comes from the response to {quoted(list(names))}. Drivers are taken as "
            "outside causes, measured without error."
        )
    if names and (moved := feeds_back(test.anomalies, evidence.series)):
        notes.append(
            f"The state predicts later values of {quoted([names[k] for k in moved])}. If it feeds "
            "back on that, the rate is the system's without this feedback, and can miss a slowing "
            "of the whole loop: analyse it as a variable instead."
        )
    return notes


def _cycle(evidence: Evidence) -> float | None:
    """The period of a line, too narrow to resolve, that holds a fifth of the variance."""
    model, fitter = evidence.test.accepted(evidence.slows)[0].model, evidence.test.selection.fitter
    variances = fitter.variances(model)
    for mode, kind in enumerate(model.kinds):
        narrow = model.along(RATE.of(mode)).max() < np.log(2 * fitter.spectra.blur[0, -1])
        strong = 5 * variances[mode] > variances.sum() + model[SENSOR].late
        turn = abs(model[FREQUENCY.of(mode)].late)
        repeats = turn > 2 * fitter.spectra.blur[0, -1]
        if kind in (OSCILLATORY, ROTATING) and narrow and strong and repeats:
            return float(2 * np.pi * evidence.test.anomalies.timeline.step / turn)
    return None


def _is_limit_cycle(evidence: Evidence) -> bool:
    """Whether the first candidate's envelope varies half as much as that of a damped mode."""
    test = evidence.tests[0]
    near = test.series[test.anomalies.timeline.is_near]
    # The analytic signal of a real series holds its positive frequencies.
    envelope = abs(near if np.iscomplexobj(near) else np.fft.ifft(np.fft.rfft(near), len(near)))
    # Noise gives a damped mode a Rayleigh envelope, which varies by 0.52 of its mean.
    return bool(envelope.std() < 0.26 * envelope.mean())


def fragility(sensitivity: xr.Dataset | None) -> list[str]:
    """A warning if other settings would have raised the alarm, or would not have."""
    if sensitivity is None:
        return []
    alarms = sensitivity["verdict"].values == "slowing"
    others = ", ".join(f'"{name}"' for name in sensitivity["variant"].values[alarms != alarms[0]])
    warning = f"The verdict changes with other settings, namely {others} in the sensitivity table."
    return [warning] if others else []


def _series(items: list[str], conjunction: str) -> str:
    return f"{', '.join(items[:-1])} {conjunction} {items[-1]}" if len(items) > 1 else items[0]


def _round(value: float, digits: int = 3) -> str:
    return f"{value:.{digits}g}" if value < 10**digits - 1 else f"{value:.0f}"
