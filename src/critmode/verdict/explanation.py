"""The evidence in words and in a table."""

import numpy as np
import xarray as xr

from critmode.arrays import Array
from critmode.verdict.rates import Fit
from critmode.verdict.significance import CLEAR, Evidence
from critmode.verdict.study import Study

_CAUSES = {
    "louder_noise": "the noise grew louder",
    "redder_noise": "the noise grew redder",
    "drifting_mean": "the mean drifts or shifts",
}
_OBSTACLES = {
    "unordered": "The samples have no time order, and variance alone cannot tell slowing from "
    "louder noise.",
    "no_memory": "Successive samples are uncorrelated: they have no time order, or the system "
    "recovers within one step, or the record is too short to show its memory.",
    "no_early_memory": "Successive samples of the earlier data are uncorrelated: they have no time "
    "order, or are too few or too coarse to tell slowing from redder noise.",
}
_Z90 = 1.645


def findings(evidence: Evidence, drifts: bool) -> tuple[str, ...]:
    timed = evidence.obstacle != "unordered"
    # A mode that slows also turns smoother, so beside slowing the noise must change more widely.
    enough = len(evidence.modes) // 2 + 1 if evidence.verdict == "slowing" else 1
    seen = {
        "slowing": evidence.verdict == "slowing",
        "louder_noise": timed and sum(mode.louder for mode in evidence.modes) >= enough,
        "redder_noise": timed and sum(mode.redder > CLEAR for mode in evidence.modes) >= enough,
        "drifting_mean": timed and drifts,
    }
    return tuple(name for name, found in seen.items() if found)


def reason(study: Study, evidence: Evidence, seen: tuple[str, ...]) -> str:
    mode, count = evidence.modes[evidence.chosen], len(evidence.modes)
    causes = " and ".join(", ".join(_CAUSES[k] for k in seen if k in _CAUSES).rsplit(", ", 1))
    if evidence.obstacle in _OBSTACLES:
        return _OBSTACLES[evidence.obstacle]
    if evidence.obstacle:
        text = (
            "The record is too short for its slowest mode, which cannot be told from a random "
            f"drift: the near data span about {mode.relaxations:.0f} relaxation times, and "
            f"{np.ceil(mode.needed):.0f} are needed."
        )
    elif evidence.verdict == "slowing":
        first, last = (1 / fits.rate for fits in (mode.best[0], mode.best[-1]))
        if first >= last:
            first, last = (1 / fits.rate for fits in (mode.white[0], mode.white[-1]))
        text = (
            "The observable recovers more slowly: its relaxation time rose from "
            f"{_round(first)} to {_round(last)} {study.near.unit}, and its variance changed by a "
            "factor of "
            f"{_round(evidence.variance_ratio)}."
        )
    else:
        followed = "The mode followed does not recover" if count == 1 else (
            f"None of the {count} modes followed recovers"
        )  # fmt: skip
        text = f"{followed} significantly more slowly than before."
    return f"{text} Also, {causes}." if causes else text


def caveats(study: Study, evidence: Evidence, series: Array) -> list[str]:
    """What a reader should know before trusting the verdict on the held-out ``series``."""
    notes, sampling, mode = [], study.sampling, evidence.modes[evidence.chosen]
    if evidence.assumed_white:
        notes.append(
            "The earlier data relax within a few steps. The forcing looks white, and the verdict "
            "takes it to be; finer sampling would rule out that it grew slightly redder."
        )
    if evidence.verdict == "slowing" and not all(m.resolved for m in evidence.modes):
        notes.append("A still slower mode is too slow for this record, and was not judged.")
    if evidence.verdict == "no_evidence" and any(m.longer_memory > CLEAR for m in evidence.modes):
        notes.append(
            "The autocorrelation rose, but redder forcing, less measurement error or a slow swing "
            "of the mean could account for that."
        )
    steps = sampling.steps[np.isfinite(sampling.steps)]
    typical = [fit.step for fit in mode.white]
    if max(typical) > 1.5 * min(typical):
        notes.append(
            f"The typical step changes from {typical[0]:.3g} to {typical[-1]:.3g} "
            f"{study.near.unit}. Rates allow for that, but not for samples that average over it."
        )
    elif odd := int((abs(steps / sampling.step - 1) > 0.12).sum()):
        notes.append(
            f"{odd} of {len(steps)} steps are uneven or gaps (the longest is {steps.max():.4g} "
            f"{study.near.unit}). Each counts with its own length; nothing was interpolated."
        )
    if study.settings.ordered and (period := _cycle(study, series)):
        notes.append(
            f"The observable holds a cycle of about {period:.3g} {study.near.unit}. If that is "
            "forced, as seasons are, remove it by giving its period: it can mimic or mask slowing."
        )
    return notes


def fragility(sensitivity: xr.Dataset | None) -> list[str]:
    """A warning if other settings would have raised the alarm, or would not have."""
    if sensitivity is None:
        return []
    alarms = sensitivity["verdict"].values == "slowing"
    others = sensitivity["variant"].values[alarms != alarms[0]]
    return [f"The verdict changes with: {', '.join(others)}."] if len(others) else []


def mode_table(study: Study, evidence: Evidence, held: Array) -> xr.Dataset:
    """``held`` (row, mode) are the held-out values."""

    def table(rows: list[list[float]], **attrs: str) -> tuple[tuple[str, str], Array, dict]:
        return ("mode", "slice"), np.array(rows), attrs

    def bounds(sign: int) -> list[list[float]]:
        return [[_bound(fit, sign) for fit in mode.best] for mode in evidence.modes]

    modes, unit = evidence.modes, f"1/{study.near.unit.removesuffix('s')}"
    variance = np.array([held[study.part == k].var(axis=0) for k in range(len(study.labels))])
    return xr.Dataset(
        {
            "rate": table(bounds(0), units=unit),
            "rate_low": table(bounds(-1), units=unit),
            "rate_high": table(bounds(1), units=unit),
            "variance": table(variance.T.tolist()),
            "noise_variance": table([[fit.noise for fit in mode.red] for mode in modes]),
            "noise_memory": table([[_noise_memory(fit) for fit in mode.red] for mode in modes]),
            "p_value": ("mode", evidence.p_values),
            "resolved": ("mode", [mode.resolved for mode in modes]),
        },
        {"mode": np.arange(1, len(modes) + 1), "slice": list(study.labels)},
        {"chosen": evidence.chosen + 1},
    )


def _bound(fit: Fit, sign: int) -> float:
    return max(0.0, fit.rate + sign * _Z90 * fit.error) if sign else fit.rate


def _noise_memory(fit: Fit) -> float:
    """The faster root of the AR(2) model: the forcing's autocorrelation over one step."""
    return float(np.clip(fit.echo / max(abs(fit.root), 1e-9), -1, 1))


def _round(value: float) -> str:
    return f"{value:.3g}" if value < 999 else f"{value:.0f}"


def _cycle(study: Study, series: Array) -> float | None:
    """The period of a spectral line that holds a fifth of the near slice's variance, if any."""
    sampling = study.sampling
    rows = study.is_near & (sampling.piece == np.bincount(sampling.piece[study.is_near]).argmax())
    time, values = sampling.time[rows] - sampling.time[rows][0], series[rows] - series[rows].mean()
    slots = np.round(time / sampling.step).astype(np.intp)
    if len(values) < 48 or slots[-1] > 20 * len(values) or not values.any():
        return None
    share = 2 * abs(np.fft.rfft(np.bincount(slots, values), 4 * slots[-1])) ** 2
    share /= len(values) * (values @ values)
    peak = int(np.argmax(share))
    # A line stands far above the lower frequencies, which red noise does not.
    if peak < 16 or share[peak] < 0.2 or share[peak] < 30 * np.median(share[: peak - 4]):
        return None
    return float(4 * slots[-1] * sampling.step / peak)
