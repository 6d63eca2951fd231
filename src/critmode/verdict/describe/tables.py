"""The evidence as tables, in the data's own unit of time."""

import numpy as np
import xarray as xr

from critmode.arrays import Array
from critmode.verdict.anomalies.timeline import means
from critmode.verdict.describe.indicators import INDICATORS, rolling_indicators
from critmode.verdict.describe.mode import Mode
from critmode.verdict.evidence import Evidence
from critmode.verdict.whittle.constants import LEAST_LOSS, QUANTILE
from critmode.verdict.whittle.terms import COLOUR, LEVEL, NO_CHANGE, SENSOR, SLOWING, STRENGTH

RATES = ("rate", "rate_low", "rate_high")


def series_table(evidence: Evidence, observable: Array, xi1: Array) -> xr.Dataset:
    timeline = evidence.test.anomalies.timeline
    tested = evidence.series * _sign(evidence.series, observable)
    rolling = rolling_indicators(timeline, tested[:, None], evidence.settings.window)[:, :, 0]
    columns = {"observable": observable, "xi1": xi1, "held_out": tested}
    columns |= dict(zip(INDICATORS, rolling.T, strict=True))
    coords = {
        "time": ("sample", timeline.sampling.time, {"unit": timeline.unit}),
        "slice": ("sample", timeline.part),
        "segment": ("sample", timeline.sampling.segment),
    }
    return xr.Dataset({name: ("sample", values) for name, values in columns.items()}, coords)


def mode_table(evidence: Evidence, modes: list[Mode]) -> xr.Dataset:
    """``modes`` has one for each candidate."""
    timeline = evidence.test.anomalies.timeline
    rates = np.stack([mode.by_part for mode in modes], axis=1)
    noise = np.stack([_noise(mode) for mode in modes], axis=1)
    variance = [means(test.series.real**2, timeline.part) for test in evidence.tests]
    both, unit = ("mode", "slice"), _per(timeline.unit)
    return xr.Dataset(
        {name: (both, values, unit) for name, values in zip(RATES, rates, strict=True)}
        | {
            "variance": (both, variance),
            "noise_variance": (both, noise[0]),
            "noise_memory": (both, noise[1]),
            "p_value": ("mode", evidence.p_values),
            "resolved": ("mode", rates[1, :, -1] > 0),
            "kind": ("mode", np.array([mode.kind for mode in modes], dtype=object)),
            "period": ("mode", [mode.period for mode in modes]),
        },
        {"mode": np.arange(1, len(modes) + 1), "slice": list(timeline.labels)},
        {"chosen": evidence.chosen + 1},
    )


def fit_table(evidence: Evidence, shown: Mode) -> xr.Dataset:
    """The tested series' spectra and explanations, and the shown mode's rate in each block."""
    selection, timeline = evidence.test.selection, shown.test.anomalies.timeline
    spectra, unit, used = selection.spectra, _per(timeline.unit), selection.spectra.weight[0] > 0
    block = np.nonzero(used)[0]
    step = ((spectra.steps[0] * spectra.shares[0]).sum(axis=1) * timeline.step)[block]
    density, frequency = 2 * spectra.scale * step, spectra.frequency[0][used] / (2 * np.pi * step)
    # Which way a pair of modes turns is a matter of naming.
    frequency *= np.sign(np.sum(spectra.frequency * spectra.power * spectra.width))
    ranking = {name: fit.penalised for name, fit in selection.ranking.items()}
    if evidence.rests_on_operator:
        ranking = {SLOWING: 0.0, NO_CHANGE: -(evidence.trends[evidence.chosen] ** 2) / 2}
    support = np.array(list(ranking.values()))
    rates = shown.rates(np.arange(spectra.blocks))
    table = xr.Dataset(
        {
            "power": ("bin", spectra.power[0][used] * density),
            "with_slowing": (
                "bin",
                selection.fitter.spectrum(selection.slowing.model)[used] * density,
            ),
            "without_slowing": (
                "bin",
                selection.fitter.spectrum(selection.null.model)[used] * density,
            ),
            "support": ("explanation", support - support.max()),
        }
        | {name: ("block", values, unit) for name, values in zip(RATES, rates, strict=True)},
        {
            "frequency": ("bin", frequency, unit),
            "bin_block": ("bin", block),
            "time": ("block", means(timeline.sampling.time, timeline.block)),
            "explanation": np.array(list(ranking), dtype=object),
        },
    )
    if (control := timeline.sampling.control) is not None:
        near = shown.test.anomalies.record
        about = {"long_name": near.control_name, "units": near.control_unit}
        table.coords["control"] = "block", means(control, timeline.block), about
    return table.isel(bin=np.lexsort((frequency, block)))


def response_table(shown: Mode, observable: Array) -> xr.Dataset:
    """The response to drivers and pulses, in the unit of the series; empty if there is none."""
    if (response := shown.test.response) is None:
        return xr.Dataset()
    anomalies, series = shown.test.anomalies, shown.test.series
    timeline, (loss, variance) = anomalies.timeline, response.loss()
    reach, size = QUANTILE * np.sqrt(variance), 1 - np.exp(loss)
    with np.errstate(divide="ignore"):
        rates = (
            -np.log1p(-np.exp(np.minimum([loss, loss - reach, loss + reach], 0))) / timeline.step
        )
    # At its bound, a rate is only known to lie below what the error allows.
    slowest = size >= 1 - 1.001 * LEAST_LOSS
    most = np.clip(LEAST_LOSS * (1 + reach[slowest]), 0, 1 - 1e-9)
    rates[1:, slowest] = 0 * most, -np.log1p(-most) / timeline.step
    first = np.unique(response.stretch, return_index=True)[1]
    # The path after a kick of one standard deviation of a driver, until the slowest has died away.
    lag = np.arange(int(np.clip(4 / (1 - min(np.median(size), 0.99)), 8, len(series) / 4)) + 1)
    decay = (response.factor / np.maximum(abs(response.factor), 1))[:, None, None] ** lag
    later = np.pad(decay[..., :-1], ((0, 0), (0, 0), (1, 0)))
    impulse = decay * response.gains[:, 0, :, None] + later * response.gains[:, 1, :, None]
    sign = _sign(series.real, observable)
    table = xr.Dataset(
        {
            "series": ("sample", sign * series.real),
            "fitted": ("sample", sign * response.series.real),
            "impulse": (("stretch", "driver", "lag"), sign * impulse.real),
        }
        | {n: ("stretch", v, _per(timeline.unit)) for n, v in zip(RATES, rates, strict=True)},
        {
            "start": ("stretch", timeline.sampling.time[first]),
            "row": ("stretch", first),
            "pulse": ("stretch", np.isin(first, response.pulses)),
            "driver": np.array(anomalies.record.driver_names, dtype=object),
            "lag": ("lag", lag * timeline.step, {"units": timeline.unit}),
        },
    )
    # Before the first pulse nothing responds, unless there are drivers.
    return table if timeline.drivers.size else table.isel(stretch=table["pulse"].values)


def _sign(series: Array, observable: Array) -> float:
    """A mode's own sign is arbitrary. With this one, it rises with the observable."""
    return float(np.sign(series @ observable) or 1)


def _per(unit: str) -> dict[str, str]:
    return {"units": f"1/{unit.removesuffix('s')}"}


def _noise(mode: Mode) -> Array:
    """Rows of the forcing's variance in a step, and of its autocorrelation, by part."""
    model, part = mode.model, mode.test.anomalies.timeline.part_of_block
    noise = (
        model.along(SENSOR)
        if mode.number is None
        else np.exp(model.along(STRENGTH.of(mode.number)))
    )
    variance = noise * np.exp(model.along(LEVEL)) * mode.fitter.spectra.scale
    return np.array([means(variance, part), means(model.along(COLOUR), part)])
