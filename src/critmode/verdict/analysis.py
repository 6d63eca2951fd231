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
from critmode.verdict import alternatives, composition, explanation
from critmode.verdict.decomposition import Decomposition, reduce
from critmode.verdict.indicators import INDICATORS, rolling_indicators, trend_test
from critmode.verdict.learning import cross_fit, kernel_bandwidth, learn_modes
from critmode.verdict.result import Result
from critmode.verdict.significance import weigh
from critmode.verdict.study import METHODS, Study, prepare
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
    period: float | None = None,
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
        How many modes to follow: by default 4 for "slow-mode", else 1.
    epsilon, max_points
        The kernel's bandwidth (automatic by default), and the most samples that ξ1 is fitted to.
    standardize
        Whether to scale each variable to unit variance in the near slice.
    detrend, bandwidth
        "linear", "gaussian" or "none". "auto" is Gaussian for one record, and linear for slices
        unless that leaves a slow swing. The bandwidth is a fraction of the near slice or a count.
    period
        Remove a mean cycle of this length, in the unit of time (years, for dates).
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
    found, settings = reduce(study), study.settings
    _say(progress, "fitting the diffusion map")
    scores = found.scores()
    modes = diffusion_coordinates(
        scores[study.learning], SHOWN_COORDINATES, settings.epsilon, settings.max_points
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
    """The candidate modes: of each fold for the test, and of the whole near slice for use."""
    _say(progress, f"learning the observable by {study.settings.method}")
    found = Decomposition.from_dataset(study, unpack(decomposition, "reduced"))
    modes, values = learn_modes(found, study.settings)
    return pack(modes=modes.to_dataset()).assign(
        final=(("sample", "final_mode"), values),
        held_out=(("sample", "mode"), cross_fit(found, study.settings)),
    )


def assess(
    study: Study, decomposition: xr.Dataset, learnt: xr.Dataset, progress: Progress = None
) -> Result:
    """Test the modes, choose the observable, and describe it."""
    _say(progress, "testing for slowing")
    found = Decomposition.from_dataset(study, unpack(decomposition, "reduced"))
    settings, held = study.settings, learnt["held_out"].values
    evidence = weigh(study, held, found.detrend, found.sigma)
    modes = Modes.from_dataset(unpack(learnt, "modes"))
    mode, observable = composition.final_mode(found, modes, learnt["final"].values, held, evidence)
    tested = held[:, evidence.chosen] * (np.sign(held[:, evidence.chosen] @ observable) or 1)

    _say(progress, "describing the observable")
    diffusion = unpack(decomposition, "diffusion")
    xi1 = diffusion["xi"].values[:, 0]
    diffusion = diffusion.assign(observable=("sample", observable)).isel(sample=study.learning)
    model = composition.as_observable(found, mode)
    seen = explanation.findings(evidence, found.drifts)
    extras = {}
    if settings.diagnostics:
        _say(progress, "trying surrogates, other methods and other settings")
        epsilon = kernel_bandwidth(found, modes)
        extras = {
            "trends": trend_test(study, tested, found.detrend, found.sigma),
            "comparison": alternatives.comparison(found, (evidence, tested), observable),
            "sensitivity": alternatives.sensitivity(found, (evidence, tested), epsilon),
        }
    notes = (*study.notes, *found.notes, *explanation.caveats(study, evidence, tested))
    return Result(
        verdict=evidence.verdict,
        p_value=evidence.p_value,
        reason=explanation.reason(study, evidence, seen),
        findings=seen,
        warnings=(*notes, *explanation.fragility(extras.get("sensitivity"))),
        method=settings.method,
        variance_ratio=evidence.variance_ratio,
        n_samples=len(study.near.time),
        n_variables=int(np.count_nonzero(found.scale)),
        time_unit=study.near.unit,
        model=model,
        formula=composition.formula_for(found, observable),
        tipping_time=tipping_time(found, held, evidence),
        series=_series(study, observable, xi1, tested),
        modes=explanation.mode_table(study, evidence, held),
        variables=composition.variable_table(found, model, observable, xi1),
        diffusion=diffusion,
        settings={
            key: value.item() if isinstance(value, np.generic) else value
            for key, value in (asdict(settings) | {"detrend": found.detrend}).items()
        },
        **extras,
    )


def _series(study: Study, observable: Array, xi1: Array, held: Array) -> xr.Dataset:
    rolling = rolling_indicators(study, held[:, None], study.settings.window)[:, :, 0]
    columns = {"observable": observable, "xi1": xi1, "held_out": held}
    columns |= dict(zip(INDICATORS, rolling.T, strict=True))
    coords = {
        "time": ("sample", study.sampling.time, {"unit": study.near.unit}),
        "slice": ("sample", study.part),
        "segment": ("sample", study.sampling.segment),
    }
    return xr.Dataset({name: ("sample", values) for name, values in columns.items()}, coords)


def _say(progress: Progress, stage: str) -> None:
    if progress is not None:
        progress(stage)
