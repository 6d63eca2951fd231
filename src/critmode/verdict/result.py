"""What :func:`critmode.analyze` returns."""

import json
import textwrap
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from html import escape
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.special import ndtri

from critmode.errors import InputError
from critmode.observables.formula import Formula
from critmode.observables.storage import pack, unpack
from critmode.verdict.describe.shifts import shift_sentences
from critmode.verdict.observable import Observable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Verdict = Literal["slowing", "no_evidence", "inconclusive"]
HEADLINES = {
    "slowing": "The system is slowing down",
    "no_evidence": "No evidence of slowing down",
    "inconclusive": "These data cannot tell",
}
_TABLES = (
    "series",
    "modes",
    "variables",
    "diffusion",
    "trends",
    "sensitivity",
    "comparison",
    "fit",
    "shifts",
    "response",
    "collapse",
    "time_scales",
)
_FOLDS = ("tipping_time", "threshold")
_PLAIN = (
    "verdict", "p_value", "reason", "findings", "warnings", "method", "variance_ratio", "n_samples",
    "n_variables", "time_unit", "settings", "score", "kind", "detectable", "shift",
)  # fmt: skip
# These are stored apart, so that version 0.2 can still open the rest.
_LATER = ("sensors", "sensor_shares", "xi1_variance_ratio", "xi1_p_value")


class Ratio(NamedTuple):
    """The late relaxation time over the early one, and the ends of its 90% interval.

    It is the named tuple (``estimate``, ``low``, ``high``). Above 1 the system recovers more
    slowly. An end that the data do not bound is 0 or infinite.
    """

    estimate: float = np.nan
    low: float = 0.0
    high: float = np.inf


@dataclass(frozen=True)
class TippingTime:
    """Where the relaxation rate would reach zero, in time or the control; ``str`` is a sentence.

    ``estimate``, ``low`` and ``high`` are None where there is no finite estimate, and ``reason``
    then says why. Otherwise ``bifurcation`` names the one whose law was fitted: "fold", "branch
    point", "Hopf bifurcation" or "period doubling". Times of dated records are decimal years.
    """

    estimate: float | None = None
    low: float | None = None
    high: float | None = None
    confidence: float = 0.9
    reason: str = ""
    assumptions: tuple[str, ...] = ()
    bifurcation: str = ""

    def __str__(self) -> str:
        if self.estimate is None:
            return f"No finite estimate: {self.reason}."
        return (
            f"Between {self.low:.5g} and {self.high:.5g} ({self.confidence:.0%} interval; best fit "
            f"{self.estimate:.5g}), provided that {'; '.join(self.assumptions)}."
        )


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The verdict on a record, and the evidence for it.

    ``collapse``, ``trends``, ``sensitivity`` and ``comparison`` are empty with
    ``diagnostics=False``.

    Attributes
    ----------
    verdict, p_value, reason
        The verdict is "slowing" exactly when ``p_value`` is at most ``settings["level"]``.
        ``reason`` says in a sentence or two what was found.
    ratio
        The effect size: ``estimate``, ``low`` and ``high`` (90%) of the relaxation time in the last
        part over that in the first, for the mode shown. The parts are those of ``modes["slice"]``.
    score
        The evidence as a finite standard score, to rank records by: larger means more slowing.
    kind
        Of the mode shown: "real", "oscillatory" or "alternating".
    detectable
        The factor by which its rate must fall for these data to show it in 4 cases of 5; infinite
        if no fall would do.
    findings
        What changed, out of "slowing", "louder_noise", "redder_noise", "changed_sensor",
        "smoothing", "drifting_frequency" and "drifting_mean".
    warnings
        Caveats, and whatever was left out, as sentences.
    observable, xi1
        The learnt observable and the paper's ξ1 at each sample of the near slice (or record); NaN
        where a shift has cut it.
    pattern
        Regression of each variable on the observable, in the shape of one sample; NaN where masked.
    variance_ratio
        Of the observable, the last slice over the first. For a method other than the default, of
        the series tested.
    tipping_time, threshold
        Where the rate would reach zero, in time and in the control.
    shift
        The time at which the near slice (or record) begins to leave its state, or None.
    model
        The observable as a function, for new data. With ``sensors`` it is their combination that
        follows the slowing mode best, and needs no other variable.
    sensors, sensor_shares
        If asked for: their names, the best first, and the share of the evidence that the first 1,
        2, … of them keep.
    xi1_variance_ratio, xi1_p_value
        For slices without time order: the variance of ξ1 in the last over that in the first, on
        samples that it was not learnt from, and the permutation p-value of its rise. Else None.
    series
        ``observable``, ``xi1``, the series tested (``held_out``), and its rolling ``variance``,
        ``autocorrelation`` and ``restoring_rate`` along ``sample``, with the coordinates ``time``,
        ``slice`` (index into ``modes["slice"]``) and ``segment``. All slices follow each other, the
        earliest first.
    modes
        ``rate``, ``rate_low``, ``rate_high`` (90%), ``variance``, ``noise_variance`` and
        ``noise_memory`` by (``mode``, ``slice``); ``p_value``, ``resolved``, ``kind`` and
        ``period`` by ``mode``. A rate that the data do not bound has a ``rate_low`` of 0 or an
        infinite ``rate_high``. The attribute ``chosen`` is the label of the mode that is shown.
    time_scales
        ``early`` and ``late`` relaxation time, ``ratio``, ``ratio_low``, ``ratio_high``, ``kind``
        and the label of the ``mode``, along ``scale``. The first is the one shown. A single series
        has one for each peak of its spectrum.
    fit
        For that mode: ``power``, and the spectra ``with_slowing`` and ``without_slowing``, along
        ``bin``; ``rate``, ``rate_low`` and ``rate_high`` along ``block``; and the ``support`` of
        each ``explanation``, as its penalised log-likelihood less the best one.
    shifts
        Empty, unless the mean shifts or jumps. Then the whole record's ``value`` along ``row``,
        which rows were ``kept``, and the rows at which each ``event`` ``begins`` and ``ends``.
    response
        Empty, unless the mode responds to drivers or pulses. Then the ``series`` and its ``fitted``
        response; ``rate``, ``rate_low`` and ``rate_high`` for each ``stretch``, which is a block or
        the time after a pulse; and each driver's ``impulse`` response along ``lag``. The series
        rises with the observable.
    variables
        ``spearman``, ``pattern``, ``weight`` (of the observable's linear part) and ``xi1_pattern``
        (the paper's, from the extremes of ξ1) along ``variable``: all input columns, in order.
    diffusion
        The paper's diffusion map of the near slice: ``eigenvalue`` (``component``), ``xi``
        (``sample``, ``component``), ``observable`` (``sample``) and the attribute ``epsilon``.
    collapse
        By ``slice``, that part's own first diffusion coordinates ``xi`` (``point``, ``component``),
        the ``observable`` there, and the share of each that is a function of ξ1 (``function_r2``).
    trends
        ``tau`` and ``p_value`` by ``indicator``: Kendall's τ against stationary surrogates.
    sensitivity
        ``tau`` (``indicator``, ``window``, ``detrending``); and ``p_value``, ``variance_ratio``
        and ``verdict`` by ``variant``, each a new analysis with one setting changed.
    comparison
        ``p_value``, ``variance_ratio``, ``verdict`` and ``correlation`` (with the observable) by
        ``approach``. Only the chosen method's p-value counts; the best of several is biased.
    formula
        A short formula for the observable, or None if none was found.
    """

    verdict: Verdict
    p_value: float
    reason: str
    findings: tuple[str, ...]
    warnings: tuple[str, ...]
    method: str
    variance_ratio: float
    n_samples: int
    n_variables: int
    time_unit: str
    model: Observable
    formula: Formula | None
    tipping_time: TippingTime
    series: xr.Dataset
    modes: xr.Dataset
    variables: xr.Dataset
    diffusion: xr.Dataset
    settings: dict[str, Any]
    trends: xr.Dataset = field(default_factory=xr.Dataset)
    sensitivity: xr.Dataset = field(default_factory=xr.Dataset)
    comparison: xr.Dataset = field(default_factory=xr.Dataset)
    fit: xr.Dataset = field(default_factory=xr.Dataset)
    score: float = 0.0
    kind: str = "real"
    detectable: float = np.nan
    shift: float | None = None
    threshold: TippingTime = TippingTime(reason="no control was given")
    shifts: xr.Dataset = field(default_factory=xr.Dataset)
    response: xr.Dataset = field(default_factory=xr.Dataset)
    collapse: xr.Dataset = field(default_factory=xr.Dataset)
    sensors: tuple[str, ...] = ()
    sensor_shares: tuple[float, ...] = ()
    xi1_variance_ratio: float | None = None
    xi1_p_value: float | None = None
    time_scales: xr.Dataset = field(default_factory=xr.Dataset)

    @property
    def ratio(self) -> Ratio:
        if self.time_scales:
            names = ("ratio", "ratio_low", "ratio_high")
            return Ratio(*(float(self.time_scales[name][0]) for name in names))
        # A result of version 0.2 or older holds only the rates.
        shown = self.modes.sel(mode=self.modes.attrs["chosen"])
        return Ratio(float(shown["rate"][0] / shown["rate"][-1]))

    @property
    def observable(self) -> NDArray[np.float64]:
        return self._at_each_sample("observable")

    @property
    def xi1(self) -> NDArray[np.float64]:
        return self._at_each_sample("xi1")

    @property
    def pattern(self) -> NDArray[np.float64]:
        return self.variables["pattern"].values.reshape(self.model.shape)

    def _at_each_sample(self, name: str) -> NDArray[np.float64]:
        values = self.series[name].values[-self.n_samples :]
        if not self.shifts:
            return values
        source = self.shifts["source"].values
        kept = self.shifts["kept"].values[source == source[-1]]
        return np.where(kept, values[np.cumsum(kept) - 1], np.nan)

    def to_dataset(self) -> xr.Dataset:
        """The whole result as plain arrays and attributes, fit for NetCDF."""
        plain = {key: getattr(self, key) for key in _PLAIN}
        plain["formula"] = self.formula and asdict(self.formula)
        plain |= {key: asdict(getattr(self, key)) for key in _FOLDS}
        stored = pack(model=self.model.to_dataset(), **{key: getattr(self, key) for key in _TABLES})
        later = {key: getattr(self, key) for key in _LATER}
        later["bifurcations"] = {key: plain[key].pop("bifurcation") for key in _FOLDS}
        return stored.assign_attrs(kind="result", result=json.dumps(plain), later=json.dumps(later))

    @classmethod
    def from_dataset(cls, stored: xr.Dataset) -> Self:
        if stored.attrs.get("kind") != "result":
            raise InputError("this is not the stored result of an analysis")
        plain = _frozen(
            json.loads(stored.attrs["result"]) | json.loads(stored.attrs.get("later", "{}"))
        )
        for key, name in plain.pop("bifurcations", {}).items():
            plain[key]["bifurcation"] = name
        plain["formula"] = plain["formula"] and Formula(**plain["formula"])
        plain |= {key: TippingTime(**plain[key]) for key in _FOLDS if key in plain}
        # Format 1 has no score, and its test knew real modes only.
        plain.setdefault("score", -float(ndtri(np.clip(plain["p_value"], 1e-300, 1 - 1e-16))))
        plain |= {key: unpack(stored, key) for key in _TABLES}
        return cls(model=Observable.from_dataset(unpack(stored, "model")), **plain)

    def summary(self) -> dict[str, Any]:
        """The main results as plain values, fit for strict JSON."""
        shown = self.modes.sel(mode=self.modes.attrs["chosen"])
        formula = self.formula and {"text": str(self.formula), "share": self.formula.share}
        names = ("rate", "rate_low", "rate_high") if self.response else ()
        responses = list(zip(*(self.response[name].values for name in names), strict=True))
        return {
            "method": self.method,
            "verdict": self.verdict,
            "p_value": self.p_value,
            "ratio": {key: _finite(value) for key, value in self.ratio._asdict().items()},
            "score": self.score,
            "kind": self.kind,
            "detectable": _finite(self.detectable),
            "reason": self.reason,
            "findings": list(self.findings),
            "variance_ratio": _finite(self.variance_ratio),
            "relaxation_rates": {
                str(name): _finite(rate)
                for name, rate in zip(shown["slice"].values, shown["rate"].values, strict=True)
            },
            "relaxation_rate_intervals": {
                str(name): [_finite(low), _finite(high)]
                for name, low, high in zip(
                    *(shown[key].values for key in ("slice", "rate_low", "rate_high")), strict=True
                )
            },
            "time_unit": self.time_unit,
            "n_samples": self.n_samples,
            "n_variables": self.n_variables,
            "formula": formula,
            "sensors": list(self.sensors),
            "sensor_shares": list(self.sensor_shares),
            "xi1_variance_ratio": self.xi1_variance_ratio,
            "xi1_p_value": self.xi1_p_value,
            **{key: _summary(getattr(self, key)) for key in _FOLDS},
            "shift": self.shift,
            # A rate at a bound is no estimate, and its interval says all that is known.
            "response_rates": [_finite(rate) if low else None for rate, low, _ in responses],
            "response_rate_intervals": [
                [_finite(low), _finite(high)] for _, low, high in responses
            ],
            "warnings": list(self.warnings),
            "settings": self.settings,
        }

    def plot(self) -> "Figure":
        """The observable, its early and late spectra, its rate, and how the explanations rank."""
        # Imported here, so that an analysis never loads matplotlib.
        from critmode.report.plots.overview import overview_figure

        parts = [str(name) for name in self.modes["slice"].values]
        title = f"{HEADLINES[self.verdict]} (p = {self.p_value:.2g})"
        return overview_figure(self.series, self.fit, parts, title)

    def __repr__(self) -> str:
        lines = [
            *self._cuts,
            f"{self.verdict} (p = {self.p_value:.2g}, {self.method}). {self.reason}",
        ]
        lines += [f"{name}: {text}" for name, text in self._facts()]
        return "\n".join(textwrap.fill(line, 100, subsequent_indent="  ") for line in lines)

    def _repr_html_(self) -> str:
        cell = 'style="text-align: left; vertical-align: top; white-space: normal"'
        rows = "".join(
            f"<tr><th {cell}>{name}</th><td {cell}>{escape(text)}</td></tr>"
            for name, text in self._facts()
        )
        return "".join(f"<p>{escape(text)}</p>" for text in self._cuts) + (
            f"<p><strong>{HEADLINES[self.verdict]}</strong> (<code>{self.verdict}</code>, p = "
            f"{self.p_value:.2g}, {self.method}). {escape(self.reason)}</p><table>{rows}</table>"
        )

    @property
    def _cuts(self) -> list[str]:
        return shift_sentences(self.shifts)

    def _facts(self) -> list[tuple[str, str]]:
        evidence = f"score {self.score:.1f}, {self.kind} mode"
        if np.isfinite(self.detectable):
            evidence += f"; these data can show its slowing by a factor of {self.detectable:.3g}"
        facts = [("Evidence", evidence)]
        if self.formula and self.n_variables > 1:
            facts.append(
                ("Observable", f"{self.formula} ({self.formula.share:.0%} of its variance)")
            )
        if self.sensors:
            facts.append(("Sensors", sensor_sentence(self.sensors, self.sensor_shares)))
        facts.append(("Tipping time", str(self.tipping_time)))
        if self.threshold != Result.threshold:
            facts.append(("Threshold", str(self.threshold)))
        return facts + [("Warning", text) for text in self.warnings if text not in self._cuts]


def sensor_sentence(names: Sequence[str], shares: Sequence[float]) -> str:
    """What the sensors keep.

    >>> sensor_sentence("abc", [0.4, 0.7, 0.8])
    'a keeps 40% of the evidence; with b it is 70%; with c it is 80%.'
    """
    more = (f"; with {n} it is {s:.0%}" for n, s in zip(names[1:], shares[1:], strict=True))
    return f"{names[0]} keeps {shares[0]:.0%} of the evidence{''.join(more)}."


def _summary(place: TippingTime) -> dict[str, Any]:
    """The bifurcation is named only where its law was fitted."""
    plain = {key: value for key, value in asdict(place).items() if key != "bifurcation" or value}
    return plain | {"text": str(place)}


def _frozen(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _frozen(item) for key, item in value.items()}
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
