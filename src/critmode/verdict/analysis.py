"""Is the system slowing down, in which observable, and how sure is that?

record → anomalies → candidate modes → test → result
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from critmode.observables.modes import Modes, diffusion_coordinates
from critmode.verdict.anomalies.components import Anomalies
from critmode.verdict.anomalies.reduction import reduce
from critmode.verdict.carried import carried
from critmode.verdict.describe import alternatives, bifurcation, composition, tables, wording
from critmode.verdict.describe.effect import scale_table, time_scales
from critmode.verdict.describe.indicators import trend_test
from critmode.verdict.describe.mode import mode_of, observable_of
from critmode.verdict.describe.shifts import shift_sentences, shift_time
from critmode.verdict.detectable import detectable
from critmode.verdict.diffusion import collapse_table, variance_sentence, variance_test
from critmode.verdict.evidence import weigh
from critmode.verdict.operator.candidates import amplitudes, candidates, kernel_bandwidth
from critmode.verdict.result import Result, Verdict
from critmode.verdict.sensors import check_sensors, on_sensors, sensors_of
from critmode.verdict.settings import Settings
from critmode.verdict.validation import prepare

Progress = Callable[[str], object] | None


def analyze(
    data: Any,
    baseline: Any = None,
    *,
    time: Any = None,
    baseline_time: Any = None,
    segments: Any = None,
    baseline_segments: Any = None,
    weights: Any = None,
    drivers: Any = None,
    pulses: Any = None,
    control: Any = None,
    keep_shift: bool = False,
    sensors: int | None = None,
    observable: Any = None,
    method: str = "slow-mode",
    n_modes: int | None = None,
    epsilon: float | None = None,
    max_points: int = 2000,
    standardize: bool = True,
    detrend: str = "auto",
    bandwidth: float = 0.2,
    period: float | str | None = None,
    window: float = 0.25,
    level: float = 0.05,
    ordered: bool = True,
    diagnostics: bool = True,
    seed: int = 0,
    progress: Progress = None,
) -> Result:
    """Learn the observable that would show critical slowing down, and test whether it does.

    Parameters
    ----------
    data
        The slice nearest to tipping, as a (time, ...) array, DataFrame, DataArray or Dataset. With
        no ``baseline`` it is one long record; a list holds several slices, the earliest first.
    baseline
        An earlier slice, or a list of them. Named variables may come in any order.
    time, baseline_time
        The time of each row, or the name of the column that holds it. By default it is a column
        named time or date, the index, or the time coordinate. Leave gaps as they are.
    segments, baseline_segments
        A label for each row, or a column's name, to pool separate records.
    weights
        The area or volume that each variable stands for.
    drivers
        Measured forcing from outside: names of columns, or their values. The rate is then taken
        from the response to it.
    pulses
        The times of disturbances, or a column that is not zero at them. The rate is then taken from
        the recoveries.
    control
        The slow parameter: a column's name, its value at each row, or one value for each slice. The
        rate then follows it in place of time, and ``threshold`` is the bifurcation in its unit.
    keep_shift
        Analyse the whole record. By default it ends where an abrupt, lasting shift begins.
    sensors
        Also choose this many variables or cells that together keep most evidence of the slowing.
        ``result.sensors`` names them, and ``result.model`` then needs only them. The test itself
        still uses all variables.
    observable
        Test this observable, and learn none: the path of a model.nc, or the ``model`` of a result.
        It must come from other data, such as a simulation. The data need only its variables.
    method
        "slow-mode", the paper's "diffusion-map" and "local-kernel", "pca" or "maf".
    n_modes
        How many modes to follow: by default 6 for "slow-mode", else 1.
    epsilon
        The bandwidth of the diffusion map's kernel. By default it is chosen from the data.
    max_points
        The most samples that ξ1 is fitted to. The coordinates inside "slow-mode" always come from
        at most 250.
    standardize
        Whether to scale each variable to unit variance in the near slice.
    detrend
        The trend to remove: "linear", "gaussian" or "none". "auto" removes a line, a Gaussian trend
        if a line leaves a slow swing, and nothing from steady slices with a very slow mode. The
        trend starts afresh where the mean jumps.
    bandwidth
        The width of the Gaussian trend, as a fraction of the near slice or a number of samples. The
        kernel's quartiles lie a quarter of it to each side.
    period
        Remove a mean cycle of this length, in the unit of time (years, for dates), or "year".
        It has up to 12 harmonics.
    window
        The window of the rolling indicators, as a fraction of the record or a number of samples.
        The verdict does not depend on it.
    level
        The accepted rate of false alarms.
    ordered
        False if the rows are not in time order. The verdict is then "inconclusive". Slices get
        the paper's variance ratio of ξ1, with a p-value.
    diagnostics
        Whether to add surrogates, the sensitivity, the other methods and each part's diffusion map,
        which take most time.
    seed
        The random seed of the surrogates, the permutations and the simulations behind
        ``detectable``. ``p_value`` is not random.
    progress
        Called with a few words as each stage begins.

    Examples
    --------
    >>> from scipy.signal import lfilter
    >>> rng = np.random.default_rng(0)
    >>> def record(autocorrelation):
    ...     slow = lfilter([1], [1, -autocorrelation], rng.normal(size=1000))
    ...     loud = 5 * rng.normal(size=1000)
    ...     return np.column_stack([slow + loud, slow - loud])
    >>> result = analyze(record(0.92), baseline=record(0.7))
    >>> result.verdict, sorted(result.formula.variables)
    ('slowing', ['x0', 'x1'])
    """
    record, settings = prepare(
        data, baseline, time=time, baseline_time=baseline_time, segments=segments,
        baseline_segments=baseline_segments, weights=weights, drivers=drivers, pulses=pulses,
        control=control, keep_shift=keep_shift, method=method, n_modes=n_modes, epsilon=epsilon,
        max_points=max_points, standardize=standardize, detrend=detrend, bandwidth=bandwidth,
        period=period, window=window, level=level, ordered=ordered, diagnostics=diagnostics,
        seed=seed, sensors=sensors, observable=observable,
    )  # fmt: skip
    say = progress or (lambda _: None)
    say("removing trends and reducing the variables")
    anomalies = reduce(record, settings)
    say("fitting the diffusion map")
    diffusion = diffusion_table(anomalies, settings)
    say(f"learning the observable by {method}" if observable is None else "taking the observable")
    return assess(anomalies, settings, diffusion, candidates(anomalies, settings), say)


def diffusion_table(anomalies: Anomalies, settings: Settings) -> xr.Dataset:
    """The paper's first six diffusion coordinates of the near slice, at all rows."""
    near = anomalies.scores[anomalies.timeline.learning]
    modes = diffusion_coordinates(near, 6, settings.epsilon, settings.max_points)
    return xr.Dataset(
        {
            "eigenvalue": ("component", modes.kernel.eigenvalues_),
            "xi": (("sample", "component"), modes(anomalies.scores)),
        },
        {"component": np.arange(1, len(modes.kernel.eigenvalues_) + 1)},
        {"epsilon": modes.kernel.epsilon_},
    )


def assess(
    anomalies: Anomalies,
    settings: Settings,
    diffusion: xr.Dataset,
    modes: Modes,
    say: Callable[[str], object],
) -> Result:
    """Test the candidate ``modes``, choose the observable, and describe it."""
    say("testing for slowing")
    if settings.sensors:
        check_sensors(anomalies, settings.sensors)
    # The other methods, and the diffusion maps, still see the variables themselves.
    timeline, whole, anomalies = (
        anomalies.timeline,
        anomalies,
        carried(anomalies, settings.observable),
    )
    evidence = weigh(anomalies, amplitudes(anomalies, modes), settings)
    limit = detectable(evidence)
    otherwise: Verdict = "no_evidence" if limit.can_tell else "inconclusive"

    say("describing the observable")
    function = observable_of(evidence, modes)
    followed = [mode_of(evidence, candidate) for candidate in range(len(evidence.tests))]
    mode = followed[evidence.chosen]
    observable, xi1 = function(anomalies.scores)[:, 0], diffusion["xi"].values[:, 0]
    model, scales = composition.as_observable(anomalies, function), time_scales(evidence, followed)
    # What the other methods learn on the near slice is louder there by chance.
    ratio = timeline.variance_ratio(
        observable if settings.method == "slow-mode" else evidence.series
    )
    variables = composition.variable_table(anomalies, model, observable, xi1)
    reason = wording.reason(evidence, scales, limit, ratio)
    extras: dict[str, Any] = {}
    if settings.sensors:
        say("choosing the sensors")
        chosen = sensors_of(evidence, observable, settings.sensors)
        model, extras["sensor_shares"] = (
            on_sensors(anomalies, chosen),
            tuple(chosen.shares.tolist()),
        )
        extras["sensors"] = tuple(map(anomalies.record.name, chosen.columns))
    if not settings.ordered and not timeline.is_record:
        extras["xi1_variance_ratio"], extras["xi1_p_value"] = rise = variance_test(whole, settings)
        reason += variance_sentence(*rise)
    if settings.diagnostics:
        say("trying surrogates, other methods and other settings")
        epsilon, window = kernel_bandwidth(anomalies, settings, modes), settings.window
        extras |= {
            "collapse": collapse_table(whole, observable, settings),
            "trends": trend_test(timeline, evidence.series, anomalies.trend, window, settings.seed),
            "comparison": alternatives.comparison(whole, evidence, observable, otherwise),
            "sensitivity": alternatives.sensitivity(anomalies, evidence, epsilon, otherwise),
        }
    return Result(
        verdict="slowing" if evidence.slows else otherwise,
        p_value=evidence.p_value,
        score=evidence.score,
        kind=mode.kind,
        detectable=limit.factor,
        reason=reason,
        findings=wording.findings(evidence),
        warnings=(
            *shift_sentences(anomalies.shifts),
            *anomalies.record.warnings,
            *anomalies.notes,
            *wording.not_ruled_out(evidence, mode),
            *wording.caveats(evidence),
            *wording.fragility(extras.get("sensitivity")),
        ),
        method=settings.approach,
        variance_ratio=ratio,
        n_samples=int(np.sum(timeline.sampling.source == len(timeline.names) - 1)),
        n_variables=len(anomalies.used),
        time_unit=timeline.unit,
        model=model,
        formula=composition.formula_for(anomalies, observable),
        tipping_time=bifurcation.tipping_time(mode),
        threshold=bifurcation.threshold(mode),
        shift=shift_time(anomalies.shifts),
        shifts=anomalies.shifts,
        series=tables.series_table(evidence, observable, xi1),
        modes=tables.mode_table(evidence, followed),
        time_scales=scale_table(scales),
        fit=tables.fit_table(evidence, mode),
        response=tables.response_table(mode, observable),
        variables=variables,
        diffusion=diffusion.assign(observable=("sample", observable)).isel(
            sample=timeline.learning
        ),
        settings=settings.plain() | {"detrend": anomalies.trend.method},
        **extras,
    )
