"""The paper's statements on Veros (Section III E and Appendix A), beside our ocean's results."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from critmode.studies.claim import NOT_GIVEN, Claim, Statement
from critmode.studies.ocean.edge_claims import FIRST, edge_claims, yes
from critmode.studies.ocean.sweep import bistable_meltwater, collapses, fold
from critmode.studies.ocean.true_claims import CLEAR_RISE, true_claims

PAPER_RATIOS = {"best_variable": 12.23, "linear": 14.21, "cubic": 12.60, "projection": 21.05}
NAMES = {
    "best_variable": "the variable best correlated with ξ1",
    "linear": "the linear fit of ξ1 in two variables",
    "cubic": "the cubic fit of ξ1 in two variables",
    "projection": "the projection on the deep salinity map of ξ1",
}
# What counts as a move to another branch (in s.d.), and as a small share of the variables.
STEP, FEW = 3.0, 0.1
STILL = "halves of the first run"
OTHER_MODEL = "The value belongs to each model and its values of F."


def ocean_claims(
    verdicts: Sequence[Mapping[str, Any]],
    comparisons: Sequence[xr.Dataset],
    modes: Sequence[xr.Dataset],
    local: Sequence[xr.Dataset],
    fingerprints: Sequence[xr.Dataset],
    sweep: xr.Dataset | None = None,
    truth: xr.Dataset | None = None,
) -> list[Claim]:
    """Each sequence has one entry for each seed; ``modes`` and ``local`` are the last run's.

    Claims that lack their data are left out. The first claim's note names the origin of all.
    """
    claims = [
        *(_bifurcation(sweep) if sweep is not None else ()),
        *(
            _threshold(sweep, comparisons[0], truth)
            if sweep is not None and truth is not None
            else ()
        ),
        _stationary(comparisons),
        *_variables(comparisons),
        *_gains(comparisons),
        *_emergence(comparisons, modes),
        *(edge_claims(fingerprints) if "correlation" in fingerprints[0] else ()),
        _spectrum(local, modes),
        *_verdict(verdicts),
        *(true_claims(truth) if truth is not None else ()),
    ]
    note = f"All ocean rows: {comparisons[0].attrs['origin']}. {claims[0].note}".strip()
    return [replace(claims[0], note=note), *claims[1:]]


def _bifurcation(sweep: xr.Dataset) -> Iterator[Claim]:
    both = bistable_meltwater(sweep)
    note = f"Both found from F = {min(both):g} to {max(both):g} Sv." if both else ""
    yield (
        Statement(
            "ocean-bistable", "10", "A strong and a collapsed AMOC coexist over a range of F", note
        )
        .unlike("at the lowest F", yes(sweep["meltwater"].min() in both))
        .equals(yes(len(both) > 1), "yes")
    )
    ends = [after for _, after in collapses(sweep)]
    listed = ", ".join(f"{end:g}" for end in sorted(ends))
    note = f"Branches have ended by F = {listed} Sv. {OTHER_MODEL}" if ends else OTHER_MODEL
    yield (
        Statement(
            "ocean-collapse", "10", "The F at which the last strong AMOC has collapsed (Sv)", note
        )
        .unlike("the lowest F with both states", min(both, default=np.nan))
        .not_comparable(max(ends, default=None), 0.36)
    )


def _threshold(sweep: xr.Dataset, comparison: xr.Dataset, truth: xr.Dataset) -> Iterator[Claim]:
    first, last = comparison["meltwater"].values[[0, -1]]
    if not (ends := fold(sweep, last, float(comparison["amoc_mean"][-1]))):
        return
    middle = float(np.mean(ends))
    low, best, high = truth["threshold"].values
    found = f"gives no threshold: {truth['threshold'].attrs['reason']}"
    if np.isfinite(best):
        found = f"gives {best:.4g} Sv (90%: {low:.4g} to {high:.4g})"
    yield (
        Statement(
            "ocean-threshold",
            "10",
            "How far the sweep's fold lies outside the threshold's interval from the runs (Sv)",
            f"The sweep's fold is at {middle:.4g} Sv. critmode.analyze {found}.",
        )
        .unlike("the first run's F", np.max([low - first, first - high, 0]))
        .at_most(np.max([low - middle, middle - high, 0]), NOT_GIVEN, 0)
    )


def _stationary(comparisons: Sequence[xr.Dataset]) -> Claim:
    steps = [each["step"].values for each in comparisons]
    return (
        Statement(
            "ocean-stationary",
            "11",
            "Each run stays on one branch (the largest step in any variable's mean, in s.d.)",
            f"By seed and run: {'; '.join(map(_listed, steps))}.",
        )
        .unlike("the first run joined to the last", _by_seed(comparisons, "joined_step"))
        .at_most([row.max() for row in steps], "equilibrated", STEP)
    )


def _variables(comparisons: Sequence[xr.Dataset]) -> Iterator[Claim]:
    best = _by_seed(comparisons, "made_of").sel(observable="best_variable")
    yield (
        Statement(
            "ocean-best-variable",
            "Table I",
            "The variable best correlated with ξ1 near the collapse",
        )
        .unlike(FIRST, _by_seed(comparisons, "rival"))
        .equals(best, "salt deep NA")
    )
    rises, still = (_by_seed(comparisons, f"{kind}variable_ratio") for kind in ("", "still_"))
    most = ", ".join(map(str, rises.idxmax("variable").values))

    def rank(ratios: xr.DataArray) -> xr.DataArray:
        return 1.0 + (ratios > ratios.sel(variable=best)).sum("variable")

    yield (
        Statement(
            "ocean-best-rises-most",
            "11",
            "The rank of that variable's rise in variance, among all variables",
            f"Of {rises.sizes['variable']}. By seed, the first is {most}, with a ratio of "
            f"{_listed(rises.max('variable'))}.",
        )
        .unlike(STILL, rank(still))
        .at_most(rank(rises), 1.0, 1)
    )

    def share_above(name: str) -> xr.DataArray:
        return (rises > _by_seed(comparisons, name).min("observable")).mean("variable")

    yield (
        Statement(
            "ocean-all-rise",
            "11",
            "All four observables gain more variance than most variables (the share of the "
            "variables that gain more than the least of the four)",
        )
        .unlike(f"learnt on {FIRST}", share_above("rival_ratio"))
        .at_most(share_above("variance_ratio"), "none gains more", FEW)
    )


def _gains(comparisons: Sequence[xr.Dataset]) -> Iterator[Claim]:
    ratios, rival, still, held_out, still_held_out = (
        _by_seed(comparisons, f"{kind}_ratio")
        for kind in ("variance", "rival", "still", "held_out", "still_held_out")
    )
    for name, paper in PAPER_RATIOS.items():
        one, figure = {"observable": name}, "12" if name == "cubic" else "11"
        made_of = "; ".join(dict.fromkeys(_by_seed(comparisons, "made_of").sel(one).values))
        yield (
            Statement(
                f"ocean-ratio-{name}".replace("_", "-"),
                figure,
                f"Variance in the last run over the first: {NAMES[name]}",
                f"By seed: {_listed(ratios.sel(one))}. Made of {made_of}. {OTHER_MODEL}",
            )
            .unlike(STILL, still.sel(one).median())
            .not_comparable(float(ratios.sel(one).median()), paper)
        )
        yield (
            Statement(
                f"ocean-held-out-{name}".replace("_", "-"),
                figure,
                f"The variance also rises in held-out data: {NAMES[name]}",
                "Learnt on either half of the last run and judged on the other; geometric mean.",
            )
            .unlike(STILL, still_held_out.sel(one))
            .at_least(held_out.sel(one), NOT_GIVEN, CLEAR_RISE)
        )
    yield (
        Statement(
            "ocean-tenfold", "11", "The best observable gains an order of magnitude in variance"
        )
        .unlike(STILL, still.max("observable"))
        .at_least(ratios.max("observable"), max(PAPER_RATIOS.values()), 10)
    )
    other = ratios.where(ratios["observable"] != "projection", rival)
    yield (
        Statement("ocean-largest-rise", "11", "The observable that gains most variance")
        .unlike(f"projected on the map of {FIRST}", other.idxmax("observable"))
        .equals(ratios.idxmax("observable"), "projection")
    )


def _emergence(comparisons: Sequence[xr.Dataset], modes: Sequence[xr.Dataset]) -> Iterator[Claim]:
    whole = [each for each in comparisons if each.sizes["run"] == comparisons[0].sizes["run"]]
    critical, rival = (
        np.array([each[name].sel(observable=observable) for each in whole])
        for name, observable in (("variance_ratio", "projection"), ("rival_ratio", "best_variable"))
    )
    yield (
        Statement(
            "ocean-keeps-rising",
            "11",
            "The projection's variance rises from each run to the next, and the rival mode's does "
            "not (the least of the ratios)",
            f"By run, the median variance is {_listed(np.median(critical, axis=0))}, and the "
            f"rival's {_listed(np.median(rival, axis=0))}.",
        )
        .unlike(f"the best variable of {FIRST}", (rival[:, 1:] / rival[:, :-1]).min(axis=1))
        .at_least((critical[:, 1:] / critical[:, :-1]).min(axis=1), "keeps rising", 1)
    )
    near, far, later, earlier = (
        _by_seed(comparisons, f"{kind}_ratio").sel(observable="projection")
        for kind in ("variance", "rival", "still", "still_rival")
    )
    principal = _by_seed(comparisons, "pca_ratio")
    yield (
        Statement(
            "ocean-learnt-near",
            "11",
            "The projection learnt on the last run gains more variance than one learnt on the "
            "first (the ratio of their gains)",
            f"By seed, they gain {_listed(near)}, and {_listed(far)}. The last run's first "
            f"principal component gains {_listed(principal[:, -1])}, and its |r| with ξ1 is "
            f"{_listed(_by_seed(modes, 'pca_correlation'))}.",
        )
        .unlike(STILL, later / earlier)
        .varied("With each run's first principal component", principal[:, -1] / principal[:, 0])
        .at_least(near / far, "only near the collapse", CLEAR_RISE)
    )


def _spectrum(local: Sequence[xr.Dataset], isotropic: Sequence[xr.Dataset]) -> Claim:
    turning, other = (
        [np.abs(each["eigenvalue"].values.imag) > 1e-9 for each in learnt]
        for learnt in (local, isotropic)
    )
    first = ", ".join(str(row.argmax() + 1) if row.any() else "none" for row in turning)
    return (
        Statement(
            "ocean-oscillations",
            "14",
            "The local kernel finds oscillatory modes, which relax faster than the leading mode",
            f"By seed, the first is mode {first}.",
        )
        .unlike("the isotropic kernel", [yes(row.any()) for row in other])
        .equals([yes(row.any() and not row[0]) for row in turning], "yes")
    )


def _verdict(verdicts: Sequence[Mapping[str, Any]]) -> Iterator[Claim]:
    found = [verdict["verdict"] for verdict in verdicts]
    listed = "; ".join(f"{each['verdict']} (p = {each['p_value']:.2g})" for each in verdicts)
    claim = (
        Statement(
            "ocean-verdict",
            "11",
            "The ocean slows down before the collapse: the verdict of critmode.analyze, on every "
            "seed",
            f"By seed: {listed}.",
        )
        .unlike(STILL, [verdict["still"]["verdict"] for verdict in verdicts])
        .equals(", ".join(sorted(set(found))), "slowing")
    )
    # The paper gives no verdict, so this is a check of our own.
    yield replace(claim, paper=NOT_GIVEN, tolerance="slowing")
    ratios, still = np.array(
        [(each["variance_ratio"], each["still"]["variance_ratio"]) for each in verdicts], float
    ).T
    yield (
        Statement(
            "ocean-held-out-slow-mode",
            "11",
            "Held-out variance ratio of the observable of critmode.analyze",
            f"By seed: {_listed(ratios)}. The paper holds out no data.",
        )
        .unlike(STILL, np.median(still))
        .not_comparable(float(np.median(ratios)), NOT_GIVEN)
    )


def _by_seed(results: Sequence[xr.Dataset], name: str) -> xr.DataArray:
    """One variable with the seeds as its first axis; of one that has runs, the last."""
    last = [each[name].isel(run=-1, missing_dims="ignore") for each in results]
    return xr.concat([each.reset_coords(drop=True) for each in last], "seed")


def _listed(values: ArrayLike) -> str:
    return ", ".join(f"{value:.3g}" for value in np.ravel(values))
