"""When the relaxation rate would reach zero, if the system is on its way to a fold.

Near a fold λ² falls in step with the control parameter, so under a steady ramp
λ(t) = c √(t_c − t). The interval holds the t_c that a quasi-likelihood ratio does not reject.
"""

import numpy as np
from scipy.special import chdtrc, chdtri

from critmode.arrays import Array
from critmode.records.numeric_time import STEPS
from critmode.verdict.decomposition import Decomposition
from critmode.verdict.rates import Lags
from critmode.verdict.result import TippingTime
from critmode.verdict.significance import Evidence, best_view
from critmode.verdict.study import equal_shares

CONFIDENCE = 0.9
MOST_BINS, LEAST_IN_BIN = 10, 100
# In lengths of the record: a fold further ahead than this counts as none.
HORIZON = 1000.0
ASSUMPTIONS = (
    "the system approaches a fold",
    "the observable follows its normal form over the whole record",
    "the forcing keeps changing at a steady pace",
    "noise does not tip the system earlier",
)


def tipping_time(found: Decomposition, held: Array, evidence: Evidence) -> TippingTime:
    """From the mode that slows, among the held-out modes ``held`` (row, mode)."""
    study, sampling = found.study, found.study.sampling
    if evidence.verdict != "slowing":
        return TippingTime(reason="no slowing was found")
    if (np.diff(sampling.time) <= 0).any():
        return TippingTime(
            reason="the slices or segments do not follow each other on one time axis"
        )
    if study.is_record and sampling.segment[-1] > 0:
        return TippingTime(reason="the record pools separate segments")
    if not study.is_record and study.near.unit == STEPS:
        return TippingTime(reason="the slices have no times")
    shortest = np.bincount(sampling.source).min()
    each = int(np.clip(shortest // LEAST_IN_BIN, 1, -(-MOST_BINS // len(study.tables))))
    each = max(each, 3) if study.is_record else each
    bins = sampling.source * each + equal_shares(sampling.source, each)
    values = held[:, evidence.chosen]
    freedom = sampling.freedom(found.detrend, found.sigma)
    view = best_view(evidence.modes[evidence.chosen].red)
    rates, errors, times = [], [], []
    for number in range(bins[-1] + 1):
        fit = Lags.of(values, study.blocks, bins == number, freedom).solve(view)
        rates.append(fit.rate)
        errors.append(fit.error)
        times.append(np.quantile(sampling.time[bins == number], np.arange(0.5, 8) / 8))
    return extrapolate(np.array(rates), np.array(errors), np.array(times), sampling.time[[0, -1]])


def extrapolate(rates: Array, errors: Array, times: Array, ends: Array) -> TippingTime:
    """From the ``rates`` of bins with samples at ``times`` (bin, k), between the two ``ends``."""
    if not np.isfinite(errors).all():
        return TippingTime(reason="the observable is constant in part of the record")
    length = ends[1] - ends[0]
    folds = ends[1] + length * np.append(0, np.geomspace(1e-3, HORIZON, 1500))
    # A regression weighs samples by their variance, which is 1/λ: it finds the harmonic mean.
    shapes = 1 / np.mean((folds[:, None, None] - times) ** -0.5, axis=2)
    # The variance of a rate is about proportional to the rate, as that of a Poisson count is.
    exposure = rates / errors**2
    fitted = shapes * ((exposure @ rates) / (shapes @ exposure))[:, None]
    deviance = 2 * (rates * np.log(rates / fitted) - rates + fitted) @ exposure
    best, spare = int(np.argmin(deviance)), len(rates) - 2
    if spare > 0 and chdtrc(spare, deviance[best]) < 1e-3:
        return TippingTime(reason="the rate does not fall as it would on a steady ramp to a fold")
    dispersion = max(1.0, deviance[best] / spare) if spare > 0 else 1.0
    allowed = folds[deviance <= deviance[best] + dispersion * chdtri(1, 1 - CONFIDENCE)]
    if allowed[-1] == folds[-1]:
        return TippingTime(reason="the rates also fit a system that never reaches a fold")
    low, high = float(allowed[0]), float(allowed[-1])
    return TippingTime(float(folds[best]), low, high, CONFIDENCE, "", ASSUMPTIONS)
