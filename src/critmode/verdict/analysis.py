"""Is the system slowing down, in which observable, and how sure is that?

:func:`analyze` is ``prepare``, ``decompose``, ``learn`` and ``assess`` in a row. The workflow runs
them as separate jobs, which hand each other Datasets.
"""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr

from critmode.arrays import Array
from critmode.observables.modes import Modes, diffusion_coordinates
from critmode.observables.storage import pack, unpack
from critmode.verdict import alternatives, composition, tables, wording
from critmode.verdict.anomalies import Anomalies, reduce
from critmode.verdict.candidates import candidates, final_modes, kernel_bandwidth
from critmode.verdict.evidence import Evidence, weigh
from critmode.verdict.indicators import INDICATORS, rolling_indicators, trend_test
from critmode.verdict.model.ranking import ranking
from critmode.verdict.result import Result
from critmode.verdict.settings import METHODS
from critmode.verdict.study import Study, prepare
from critmode.verdict.tipping_time import tipping_time

__all__ = ["METHODS", "analyze", "assess", "decompose", "learn", "prepare"]

Progress = Callable[[str], object] | None
SHOWN_COORDINATES = 6


def analyze(
    data: Any,
    baseline: Any = None,
    *,
    time: Any = None,
    baseline_time: Any = None,
    segments: Any = None,
    baseline_segments: Any = None,
    weights: Any = None,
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
    method
        "slow-mode", the paper's "diffusion-map" and "local-kernel", "pca" or "maf".
    n_modes
        How many modes to follow: by default 6 for "slow-mode", else 1.
    epsilon, max_points
        The kernel's bandwidth (automatic by default), and the most samples that ξ1 is fitted to.
    standardize
        Whether to scale each variable to unit variance in the near slice.
    detrend, bandwidth
        "linear", "gaussian" or "none". "auto" is linear unless that leaves a slow swing, and
        starts afresh where the mean jumps. The bandwidth is a fraction of the near slice or a
        count.
    period
        Remove a mean cycle of this length, in the unit of time (years, for dates), or "year".
    window
        Of the rolling indicators, as a fraction or a count. The verdict does not depend on it.
    level
        The accepted rate of false alarms.
    ordered
        False if the rows are not in time order. The verdict is then "inconclusive".
    diagnostics
        Whether to add surrogates, the sensitivity and the other methods, which take most time.
    seed
        Of the surrogates; nothing else is random.
    progress
        Called with a few words as each stage begins.

    Examples
    --------
    >>> from scipy.signal import lfilter
    >>> rng = np.random.default_rng(0)
    >>> def record(memory):
    ...     slow = lfilter([1], [1, -memory], rng.normal(size=1000))
    ...     loud = 5 * rng.normal(size=1000)
    ...     return np.column_stack([slow + loud, slow - loud])
    >>> result = analyze(record(0.92), baseline=record(0.7))
    >>> result.verdict, sorted(result.formula.variables)
    ('slowing', ['x0', 'x1'])
    """
    study = prepare(
        data, baseline, time=time, baseline_time=baseline_time, segments=segments,
        baseline_segments=baseline_segments, weights=weights, method=method, n_modes=n_modes,
        epsilon=epsilon, max_points=max_points, standardize=standardize, detrend=detrend,
        bandwidth=bandwidth, period=period, window=window, level=level, ordered=ordered,
        diagnostics=diagnostics, seed=seed,
    )  # fmt: skip
    decomposition = decompose(study, progress)
    return assess(study, decomposition, learn(study, decomposition, progress), progress)


def decompose(study: Study, progress: Progress = None) -> xr.Dataset:
    """The reduced anomalies, and the paper's diffusion coordinates of the near slice."""
    _say(progress, "removing trends and reducing the variables")
    found, settings = reduce(study.columns, study.settings), study.settings
    _say(progress, "fitting the diffusion map")
    scores = found.scores()
    modes = diffusion_coordinates(
        scores[found.timeline.learning], SHOWN_COORDINATES, settings.epsilon, settings.max_points
    )
    diffusion = xr.Dataset(
        {
            "eigenvalue": ("component", modes.kernel.eigenvalues_),
            "xi": (("sample", "component"), modes(scores)),
        },
        {"component": np.arange(1, len(modes.kernel.eigenvalues_) + 1)},
        {"epsilon": modes.kernel.epsilon_},
    )
    return pack(reduced=found.to_dataset(), diffusion=diffusion)


def learn(study: Study, decomposition: xr.Dataset, progress: Progress = None) -> xr.Dataset:
    """The candidate modes: held out for the test, and learnt on all rows for use."""
    _say(progress, f"learning the observable by {study.settings.method}")
    found = Anomalies.from_dataset(study.columns, unpack(decomposition, "reduced"))
    held = candidates(found, study.settings)
    modes = final_modes(found, study.settings, held)
    return pack(modes=modes.to_dataset()).assign(held_out=(("sample", "mode"), held))


def assess(
    study: Study, decomposition: xr.Dataset, learnt: xr.Dataset, progress: Progress = None
) -> Result:
    """Test the modes, choose the observable, and describe it."""
    _say(progress, "testing for slowing")
    found = Anomalies.from_dataset(study.columns, unpack(decomposition, "reduced"))
    settings, timeline, trend = study.settings, found.timeline, found.trend
    evidence = weigh(learnt["held_out"].values, timeline, trend, settings)
    ranked, table = ranking(evidence.contests[evidence.chosen]), tables.mode_table(evidence)
    seen = wording.findings(evidence, found.drifts)

    _say(progress, "describing the observable")
    modes = Modes.from_dataset(unpack(learnt, "modes"))
    mode = modes.combine(np.eye(len(evidence.contests))[:, [evidence.chosen]])
    observable = mode(found.scores())[:, 0]
    diffusion = unpack(decomposition, "diffusion")
    xi1 = diffusion["xi"].values[:, 0]
    diffusion = diffusion.assign(observable=("sample", observable)).isel(sample=timeline.learning)
    model = composition.as_observable(found, mode)
    extras = {}
    if settings.diagnostics:
        _say(progress, "trying surrogates, other methods and other settings")
        epsilon = kernel_bandwidth(found, settings, modes)
        extras = {
            "trends": trend_test(timeline, evidence.series, trend, settings.window, settings.seed),
            "comparison": alternatives.comparison(found, evidence, observable),
            "sensitivity": alternatives.sensitivity(found, evidence, epsilon),
        }
    doubts = *wording.not_ruled_out(evidence, table, ranked), *wording.caveats(evidence)
    return Result(
        verdict=evidence.verdict,
        p_value=evidence.p_value,
        score=evidence.score,
        kind=table["kind"].values[evidence.chosen],
        detectable=evidence.detectable,
        reason=wording.reason(evidence, table, seen),
        findings=seen,
        warnings=(
            *study.notes,
            *found.notes,
            *doubts,
            *wording.fragility(extras.get("sensitivity")),
        ),
        method=settings.method,
        variance_ratio=evidence.variance_ratio,
        n_samples=len(study.columns.near.time),
        n_variables=len(found.used),
        time_unit=timeline.unit,
        model=model,
        formula=composition.formula_for(found, observable),
        tipping_time=tipping_time(evidence, trend),
        series=_series(evidence, observable, xi1),
        modes=table,
        fit=tables.fit_table(evidence, ranked),
        variables=composition.variable_table(found, model, observable, xi1),
        diffusion=diffusion,
        settings={
            key: value.item() if isinstance(value, np.generic) else value
            for key, value in (asdict(settings) | {"detrend": trend.method}).items()
        },
        **extras,
    )


def _series(evidence: Evidence, observable: Array, xi1: Array) -> xr.Dataset:
    timeline, held = (
        evidence.timeline,
        evidence.series * (np.sign(evidence.series @ observable) or 1),
    )
    rolling = rolling_indicators(timeline, held[:, None], evidence.settings.window)[:, :, 0]
    columns = {"observable": observable, "xi1": xi1, "held_out": held}
    columns |= dict(zip(INDICATORS, rolling.T, strict=True))
    coords = {
        "time": ("sample", timeline.sampling.time, {"unit": timeline.unit}),
        "slice": ("sample", timeline.part),
        "segment": ("sample", timeline.sampling.segment),
    }
    return xr.Dataset({name: ("sample", values) for name, values in columns.items()}, coords)


def _say(progress: Progress, stage: str) -> None:
    if progress is not None:
        progress(stage)
