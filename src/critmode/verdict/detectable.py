"""How far a rate would have to fall for the test to show it, by a parametric bootstrap.

The fitted early system is simulated at the record's own times while the rate falls geometrically.
The paths lose their trend and are tested as the data were.
"""

import zlib
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from critmode.arrays import Array
from critmode.verdict.anomalies.timeline import means
from critmode.verdict.evidence import Evidence, select_for
from critmode.verdict.whittle.constants import LARGEST_FALL, LEAST_POWER, POWER, POWER_PATHS
from critmode.verdict.whittle.simulation import paths
from critmode.verdict.whittle.terms import RATE, SpectralModel


class Detectable(NamedTuple):
    """The ``factor`` that shows in 4 cases of 5 for a ``mode``, and the ``power`` reached."""

    factor: float = np.inf
    power: float = 0.0
    mode: int | None = None

    @property
    def can_tell(self) -> bool:
        """Whether some slowing had a fair chance to show."""
        return self.power >= LEAST_POWER


def detectable(evidence: Evidence) -> Detectable:
    """For the leading mode of the chosen series, or else the one whose slowing shows best."""
    fit, modes = evidence.test.accepted(evidence.slows)
    best = Detectable()
    for mode in modes if evidence.settings.ordered else ():
        best = max(best, _for_mode(evidence, fit.model, mode), key=lambda limit: limit.power)
        if np.isfinite(best.factor):
            break
    return best if best.can_tell else Detectable()


def _for_mode(evidence: Evidence, model: SpectralModel, mode: int) -> Detectable:
    test, settings = evidence.test, evidence.settings
    # One seed for all records would make its error the same in all of them.
    ranks = np.argsort(abs(test.series), kind="stable")[-16:]
    rng = np.random.default_rng([settings.seed, zlib.crc32(np.sort(ranks).tobytes())])
    # Scores scatter about their mean with unit variance, and grow about as the log of the fall.
    critical, most = evidence.critical(evidence.chosen), np.log(LARGEST_FALL)
    wanted, rate = critical + ndtri(POWER), min(np.exp(model[RATE.of(mode)].early), 0.5)
    error = np.sqrt(2 / (rate * len(test.series))) / test.anomalies.timeline.progress.std()
    fall, short, enough = min(wanted * error, most), (0.0, 0.0), None
    for _ in range(6):
        score = np.maximum(_scores(evidence, model, mode, fall, rng), 0).mean()
        if score >= wanted:
            enough = fall, score
        elif enough or score > short[1]:
            short = fall, score
        elif fall > most / 2:
            # The trend takes what a larger fall would add.
            break
        if enough:
            fall = float(np.interp(wanted, (short[1], enough[1]), (short[0], enough[0])))
            if short[0] or enough[1] < 1.2 * wanted:
                break
        elif fall < most:
            fall = min(fall * np.clip(1.15 * wanted / (score + 1e-9), 1.3, 2), most)
        else:
            break
    if enough:
        return Detectable(float(np.exp(fall)), POWER, mode)
    # A mode that has slowed this much takes nearly all of the level.
    return Detectable(
        np.inf, min(float(ndtr(short[1] + ndtri(settings.level))), POWER - 0.01), mode
    )


def _scores(
    evidence: Evidence, model: SpectralModel, mode: int, fall: float, rng: np.random.Generator
) -> Array:
    test, anomalies = evidence.test, evidence.test.anomalies
    timeline, trend, sampling = anomalies.timeline, anomalies.trend, anomalies.timeline.sampling
    noise = rng.normal(size=(len(model.kinds) + 1, len(test.series), POWER_PATHS)).view(complex)
    # Each noise runs both ways, so that its luck at one end cancels.
    noise = np.concatenate([noise, noise[:, ::-1]], axis=2)
    values = paths(model, mode, fall * timeline.progress, timeline.steps, noise)
    straight = trend.straightened(sampling, values.view(float)).view(complex)
    trends = [trend] * POWER_PATHS
    if evidence.settings.detrend == "auto" and trend.method == "linear":
        curved = replace(trend, method="gaussian")
        trends = [
            curved if is_curved else trend for is_curved in trend.is_curved(sampling, straight.real)
        ]
    rates = np.exp(model[RATE.of(mode)].early - fall * means(timeline.progress, timeline.block))
    known, scores = test.selection.spectra, []
    # The paths are those of the early instrument throughout.
    steady = replace(timeline, error=None, counts=None)
    for path, removed in zip(straight.T, trends, strict=True):
        rest = removed.smoothed_out(sampling, np.column_stack([path.real, path.imag]))
        series = rest @ [1, 1j] if known.two_sided else rest[:, 0]
        spectra = steady.spectra(series, removed)
        if known.responds:
            error = rng.normal(size=len(rates)) / np.sqrt(known.precision + 1e-9)
            response = np.log(-np.expm1(-rates)) + error + 1j * known.response.imag
            spectra = spectra._replace(response=response, precision=known.precision)
        scores.append(select_for(timeline, series, spectra, in_full=False).score)
    return np.array(scores)
