"""The test for slowing: has the relaxation rate of some held-out mode fallen?

The rate must fall under each view of the noise (see :mod:`critmode.verdict.rates`), so the test
keeps its level if any one of them is right. Bonferroni's factor then pays for the modes tried.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtr

from critmode.arrays import Array
from critmode.verdict.rates import Fit, Lags
from critmode.verdict.study import Study

# The test ignores swings slower than this many relaxation times of the early data, so that what
# is left of a drift or a jump in the mean cannot pass for slowing.
GUARD_RELAXATIONS, GUARD_STEPS = 15, 20
# A stretch with more than this multiple of the usual variance counts for less.
BURST = 3.0
# Values are cut off at this multiple of their 90% quantile: 3.3 standard deviations if Gaussian.
OUTLIER = 2.0
# Standard errors: for doubting that a mode is first order, for reporting a change, and the
# largest handicap of the sharper test that takes the noise to be white.
DOUBT, CLEAR, HANDICAP = 2.0, 3.0, 2.0
# The score below which a mode is dismissed, and the rise in noise variance worth reporting.
WORTH_A_LOOK, LOUDER = 0.5, 1.25
# Modes have unit variance where they were learnt. This little in held-out rows is suspect.
OVERFITTED = 0.3

Verdict = Literal["slowing", "no_evidence", "inconclusive"]


@dataclass(frozen=True)
class ModeTest:
    """One mode: its fits in each part of the data, and the standard scores of its changes.

    ``white`` and ``red`` are fitted at each part's plain rate, and ``best`` under the view that the
    part calls for. ``relaxations`` is how many the near data span, against the ``needed``.
    """

    white: list[Fit]
    red: list[Fit]
    best: list[Fit]
    slowing: float
    slowing_if_white: float
    longer_memory: float
    redder: float
    louder: bool
    relaxations: float
    needed: float
    remembers_near: bool
    remembers_early: bool

    @property
    def resolved(self) -> bool:
        return self.relaxations >= self.needed


@dataclass(frozen=True)
class Evidence:
    """The tests of all modes. ``obstacle`` names what stands in the way of any verdict."""

    modes: list[ModeTest]
    p_values: Array
    chosen: int
    verdict: Verdict
    obstacle: str | None
    assumed_white: bool
    variance_ratio: float
    score: float

    @property
    def p_value(self) -> float:
        return float(self.p_values.min())


def weigh(study: Study, values: Array, detrend: str, sigma: float, tried: int = 0) -> Evidence:
    """Test the held-out modes ``values`` (row, mode), which were picked among ``tried``."""
    level, freedom = study.settings.level, study.sampling.freedom(detrend, sigma)
    modes = [_test_mode(study, np.ascontiguousarray(mode), freedom) for mode in values.T]

    scores = np.array([mode.slowing for mode in modes])
    # The robust views lose their power where the memory hardly outlasts a step.
    white = not any(mode.red[-1].echo > DOUBT * mode.red[-1].echo_error for mode in modes)
    sharper = [mode.slowing_if_white if white else -np.inf for mode in modes]
    counts = np.array([mode.resolved for mode in modes])
    obstacle = None
    if not study.settings.ordered:
        obstacle = "unordered"
    elif not any(mode.remembers_near for mode in modes):
        obstacle = "no_memory"
    elif not any(mode.remembers_early for mode in modes):
        obstacle = "no_early_memory"
    combined = np.where(counts & (obstacle is None), np.maximum(scores, sharper), -np.inf)
    tail = stdtr(max(4, np.bincount(study.part).min() // 5), -combined)
    p_values = np.minimum(1, max(tried, len(modes)) * tail)
    chosen = int(np.argmax(combined))
    verdict: Verdict = "slowing" if p_values[chosen] <= level else "no_evidence"
    if verdict != "slowing":
        obstacle = obstacle or (None if counts.all() else "too_short")
        verdict = "inconclusive" if obstacle else verdict
    assumed = verdict == "slowing" and max(tried, len(modes)) * stdtr(1e3, -scores[chosen]) > level
    if verdict != "slowing":
        # With nothing found, the slowest mode says more than the luckiest one.
        chosen = int(np.argmin(counts))
    series = values[:, chosen]
    first, last = (np.mean(series[study.part == k] ** 2) for k in (0, study.part.max()))
    ratio = float(last / first) if first > 0 else np.inf
    return Evidence(
        modes, p_values, chosen, verdict, obstacle, bool(assumed), ratio, float(combined.max())
    )


def best_view(red: list[Fit]) -> str:
    """The view that the echo calls for."""
    score = sum(fit.echo / fit.echo_error for fit in red) / np.sqrt(len(red))
    return "white" if abs(score) < CLEAR else "red" if score > 0 else "measured"


def _test_mode(study: Study, values: Array, freedom: Array) -> ModeTest:
    straight = study.blocks.detrend(values[:, None], "linear")[:, 0]
    if np.mean(straight[study.learning] ** 2) < OVERFITTED:
        # The mode is much larger in its training rows, which the data's trend was fitted to too.
        values, freedom = straight, np.maximum(freedom, study.blocks.freedom("linear", 1.0))
    parts, early, near = _lags(study, values, freedom)
    white = [part.solve("white") for part in parts]
    start = white[0] if early is parts[0] else early.solve("white")
    red = [part.fit("red", fit.rate) for part, fit in zip(parts, white, strict=True)]
    views = [best_view([fit]) for fit in red]
    best = [f if v == "white" else p.solve(v) for p, v, f in zip(parts, views, white, strict=True)]

    longer = -_trend([fit.rate for fit in white], [fit.error for fit in white])
    scores = {"white": longer}
    # A mode whose memory has not even grown needs no closer look.
    if longer > WORTH_A_LOOK:
        scores = _guarded_scores(study, values, freedom, start, max(part.step for part in parts))
    redder = _trend([fit.echo for fit in red], [fit.echo_error for fit in red])
    slowing = min(scores.values())
    if all(_oscillates(fit) for fit in (red[0], red[-1])):
        # The echo of an oscillation is its squared amplitude after one step.
        decay = [np.log(max(fit.echo, 1e-9)) / fit.step for fit in red]
        errors = [fit.echo_error / max(fit.echo, 1e-9) / fit.step for fit in red]
        slowing, redder = _trend(decay, errors), 0.0

    # A random walk shows about 4.9 relaxations for each degree of freedom in its trend.
    needed = 4.9 * near.freedom + 7 * np.sqrt(near.freedom)
    slowest = near.solve(views[-1], corrected=False)
    duration = np.minimum(near.steps, 4 * near.step).sum()
    return ModeTest(
        white, red, best, slowing, scores["white"] - _handicap(red),
        longer, redder, _louder(red), float(slowest.rate * duration), float(needed),
        _remembers(near), _remembers(early),
    )  # fmt: skip


def _lags(
    study: Study, values: Array, freedom: Array, damping: Array | None = None, step: float = 0.0
) -> tuple[list[Lags], Lags, Lags]:
    """The triples of each part, of the earlier half of the parts, and of the near data.

    Where samples lie much closer than ``step``, the triples skip some.
    """

    def of(rows: NDArray[np.bool_]) -> Lags:
        lags = Lags.of(values, study.blocks, rows, freedom, damping)
        if step < 1.5 * lags.step:
            return lags
        longest = np.bincount(study.blocks.piece[rows]).max()
        stride = max(1, min(round(step / lags.step), longest // 8))
        return Lags.of(values, study.blocks, rows, freedom, damping, stride)

    count = len(study.labels)
    parts = [of(study.part == k) for k in range(count)]
    if count < 4:
        return parts, parts[0], parts[-1]
    return parts, of(study.part < count // 2), of(study.is_near)


def _guarded_scores(
    study: Study, values: Array, freedom: Array, start: Fit, step: float
) -> dict[str, float]:
    """Each view's standard score for a falling rate, blind to slow swings and to single events."""
    sampling, count = study.blocks, len(study.labels)
    widest = max(study.sigma(0.2), GUARD_STEPS * start.step)
    guard = np.clip(GUARD_RELAXATIONS / start.rate, GUARD_STEPS * start.step, widest)
    smooth = sampling.smoother(guard)
    fast = values - smooth(values[:, None])[:, 0]
    taken = np.maximum(freedom, sampling.freedom("gaussian", guard))
    power = np.maximum(smooth(fast[:, None] ** 2)[:, 0], 1e-300)
    usual = np.array([np.median(power[study.part == k]) for k in range(count)])
    damping = np.minimum(1, BURST * usual[study.part] / power)
    fast = _winsorised(study, fast)
    # Only an exponential decay gives the same rate at any step, so all parts take the longest.
    parts, early, _ = _lags(study, fast, taken, damping, step)
    scores = {}
    for view in ("white", "red", "measured"):
        rate = early.solve(view).rate
        fits = [part.fit(view, rate) for part in parts]
        # Where the last forcing is redder, its fit depends less on the earlier rate and its error.
        shares = np.clip([abs(fits[-1].leverage / (f.leverage or 1)) for f in fits], 0.3, 1)
        shifts, errors = (shares * np.array([(f.shift, f.error) for f in fits]).T).tolist()
        scores[view] = -_trend(shifts, errors)
    return scores


def _winsorised(study: Study, values: Array) -> Array:
    """Kernel coordinates err widely at the few samples beyond those that they were learnt on."""
    size = abs(values)
    usual = np.array([np.quantile(size[study.part == k], 0.9) for k in range(len(study.labels))])
    limit = np.where(usual > 0, OUTLIER * usual, np.inf)[study.part]
    return np.clip(values, -limit, limit)


def _trend(values: list[float], errors: list[float]) -> float:
    """The standard score of a straight-line rise through independent estimates."""
    contrast = np.arange(len(values)) - (len(values) - 1) / 2
    if not np.isfinite(errors).all():
        return 0.0
    return float(contrast @ values / np.linalg.norm(contrast * errors))


def _handicap(red: list[Fit]) -> float:
    """What a reddening too slight to be seen could add to the score that takes noise as white."""
    first, last = red[0], red[-1]
    memory, last_memory = (np.exp(-fit.rate * fit.step) for fit in (first, last))
    first_order = all(abs(fit.echo) < DOUBT * fit.echo_error for fit in (first, last))
    # Slowing raises the variance; a fall in measurement error lowers it.
    grew = last.noise / (1 - last_memory**2) > first.noise / (1 - memory**2)
    return min(HANDICAP, 1.2 * np.sqrt(1 - memory**2) / memory) if first_order and grew else np.inf


def _oscillates(fit: Fit) -> bool:
    return abs(fit.root) > 0.6 and np.angle(fit.root) > -np.log(abs(fit.root))


def _remembers(lags: Lags) -> bool:
    """Whether successive values are correlated, outliers apart."""
    limit = np.quantile(abs(lags.now), 0.9) or np.inf
    now, last = (np.clip(values, -limit, limit) for values in (lags.now, lags.last))
    now, last = now - now.mean(), last - last.mean()
    # Detrending gives even white noise a negative correlation.
    correlation = now @ last / max(now @ now, 1e-300) + lags.freedom / len(lags)
    return bool(correlation * np.sqrt(len(lags)) > CLEAR)


def _louder(fits: list[Fit]) -> bool:
    first, last = fits[0], fits[-1]
    if min(first.noise, last.noise) <= 0:
        return False
    # Forcing of fixed strength leaves more in one step if less of it decays meanwhile.
    kept = [-np.expm1(-2 * fit.rate * fit.step) / fit.rate for fit in (first, last)]
    excess = np.log(last.noise / first.noise) - np.log(max(kept[1] / kept[0], 1))
    error = np.hypot(first.noise_error / first.noise, last.noise_error / last.noise)
    return bool(excess > max(np.log(LOUDER), CLEAR * error))
