"""The paper's statements on Veros (Section III E and Appendix A), beside our ocean's results."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from critmode.studies.claim import NOT_GIVEN, Claim, Statement
from critmode.studies.ocean.runs import ranked
from critmode.studies.ocean.sweep import bistable_meltwater, collapses, fold
from critmode.studies.ocean.true_claims import CLEAR_RISE, RESEMBLES, true_claims

PAPER_RATIOS = {"best_variable": 12.23, "linear": 14.21, "cubic": 12.60, "projection": 21.05}
NAMES = {
    "best_variable": "the variable best correlated with ξ1",
    "linear": "the linear fit of ξ1 in two variables",
    "cubic": "the cubic fit of ξ1 in two variables",
    "projection": "the projection on the deep salinity map of ξ1",
}
FIELDS = {"deep_temp": "temperature", "deep_salt": "salinity"}
# What counts as a shared direction, and as a move to another branch (in s.d.).
ALIGNED, STEP = 0.9, 3.0
STILL = "halves of the first run"
OTHER_MODEL = "The value belongs to each model and its values of F."


def ocean_claims(
    verdict: Mapping[str, Any],
    comparison: xr.Dataset,
    modes: xr.Dataset,
    local: xr.Dataset,
    fingerprint: xr.Dataset,
    sweep: xr.Dataset | None = None,
    truth: xr.Dataset | None = None,
    repeats: Sequence[tuple[xr.Dataset, Mapping[str, Any]]] = (),
) -> list[Claim]:
    """``modes`` and ``local`` are the last run's. Claims that lack their data are left out.

    ``repeats`` are the comparison and the verdict under each further seed. The first claim's note
    names the origin of all.
    """
    claims = [
        *(_bifurcation(sweep, fingerprint, comparison) if sweep is not None else ()),
        *(_fold(sweep, comparison, truth) if sweep is not None else ()),
        _stationary([comparison, *(each for each, _ in repeats)]),
        *_variance(comparison, modes),
        *(_edge(fingerprint) if "correlation" in fingerprint else ()),
        *_spectrum(local, modes),
        *_verdict(comparison, verdict),
        *(_repeats(repeats) if repeats else ()),
        *(true_claims(truth) if truth is not None else ()),
    ]
    note = f"All ocean rows: {comparison.attrs['origin']}. {claims[0].note}".strip()
    return [replace(claims[0], note=note), *claims[1:]]


def _bifurcation(
    sweep: xr.Dataset, fingerprint: xr.Dataset, comparison: xr.Dataset
) -> Iterator[Claim]:
    both = bistable_meltwater(sweep)
    note = f"Both found from F = {min(both):g} to {max(both):g} Sv." if both else ""
    yield (
        Statement(
            "ocean-bistable", "10", "A strong and a collapsed AMOC coexist over a range of F", note
        )
        .unlike("at the lowest F", _yes(sweep["meltwater"].min() in both))
        .equals(_yes(len(both) > 1), "yes")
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
    there = sweep["amoc"].values[sweep["meltwater"].values == fingerprint.attrs.get("meltwater")]
    if len(there) > 1:
        low, edge, high = there.min(), float(fingerprint["amoc"]), there.max()
        yield (
            Statement(
                "ocean-edge-between",
                "10",
                "The edge state's AMOC lies between those of the two attractors",
                f"{edge:.1f} Sv, against {low:.1f} and {high:.1f} Sv.",
            )
            .unlike("the first run", _yes(low < comparison["amoc_mean"][0] < high))
            .equals(_yes(low < edge < high), "yes")
        )


def _fold(sweep: xr.Dataset, comparison: xr.Dataset, truth: xr.Dataset | None) -> Iterator[Claim]:
    first, last = comparison["meltwater"].values[[0, -1]]
    if not (ends := fold(sweep, last, float(comparison["amoc_mean"][-1]))):
        return
    middle = float(np.mean(ends))
    yield (
        Statement(
            "ocean-distance",
            "10",
            "How far the last run is short of the fold that ends its branch (% of F)",
            f"That lies between F = {ends[0]:g} and {ends[1]:g} Sv.",
        )
        .unlike("the first run", 100 * (1 - first / middle))
        .near(100 * (1 - last / middle), 1.2, 1.0)
    )
    if truth is None:
        return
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
    listed = "; ".join(", ".join(f"{step:.1f}" for step in row) for row in steps)
    return (
        Statement(
            "ocean-stationary",
            "11",
            "Each run stays on one branch (the largest step in any variable's mean, in s.d.)",
            f"By run and seed: {listed}.",
        )
        .unlike("the first run joined to the last", comparisons[0]["joined_step"])
        .at_most(np.concatenate(steps).max(), "equilibrated", STEP)
    )


def _variance(comparison: xr.Dataset, modes: xr.Dataset) -> Iterator[Claim]:
    best = str(ranked(modes)["variable"].values[0])
    yield (
        Statement(
            "ocean-best-variable",
            "Table I",
            "The variable best correlated with ξ1 near the collapse",
        )
        .unlike("with ξ2", str(ranked(modes, 2)["variable"].values[0]))
        .equals(best, "salt deep NA")
    )
    rises, still = (
        comparison[name].to_series().rank(ascending=False)
        for name in ("variable_ratio", "still_variable_ratio")
    )
    yield (
        Statement(
            "ocean-best-rises-most",
            "11",
            "The rank of that variable's rise in variance, among all variables",
            f"Of {rises.count()}; {rises.idxmin()} rises most, "
            f"{float(comparison['variable_ratio'].max()):.3g}-fold.",
        )
        .unlike(STILL, still[best])
        .equals(float(rises[best]), 1.0)
    )
    ratios = comparison["variance_ratio"].isel(run=-1).to_series()
    still = comparison["still_ratio"].to_series()
    for name, paper in PAPER_RATIOS.items():
        made_of = comparison["made_of"].sel(observable=name).item()
        yield (
            Statement(
                f"ocean-ratio-{name.replace('_', '-')}",
                "11" if name != "cubic" else "12",
                f"Variance in the last run over the first: {NAMES[name]}",
                f"Made of {made_of}. {OTHER_MODEL}",
            )
            .unlike(STILL, still[name])
            .not_comparable(ratios[name], paper)
        )
    yield (
        Statement(
            "ocean-all-rise",
            "11",
            "All four observables gain variance (the least of the four ratios)",
        )
        .unlike(STILL, still.min())
        .at_least(ratios.min(), min(PAPER_RATIOS.values()), CLEAR_RISE)
    )
    yield (
        Statement(
            "ocean-tenfold", "11", "The best observable gains an order of magnitude in variance"
        )
        .unlike(STILL, still.max())
        .at_least(ratios.max(), max(PAPER_RATIOS.values()), 10)
    )
    other = ratios.mask(ratios.index == "projection", float(comparison["next_pattern_ratio"]))
    yield (
        Statement("ocean-largest-rise", "11", "The observable that gains most variance")
        .unlike("projected on the next pattern", str(other.idxmax()))
        .equals(str(ratios.idxmax()), "projection")
    )


def _edge(fingerprint: xr.Dataset) -> Iterator[Claim]:
    boxes = fingerprint["boxes"].to_series()
    if {"temp deep NA", "salt deep NA"} <= set(boxes.index):
        temp, salt = boxes["temp deep NA"], boxes["salt deep NA"]
        far = fingerprint["far_boxes"].to_series()[["temp deep NA", "salt deep NA"]]
        yield (
            Statement(
                "ocean-edge-cold-fresh",
                "13",
                "The edge state's deep North Atlantic is cold and fresh",
                f"{temp:+.2g} °C and {salt:+.2g} g/kg.",
            )
            .unlike("the first run", _yes((far < 0).all()))
            .equals(_yes(temp < 0 and salt < 0), "yes")
        )
    if np.isfinite(fingerprint["cosine"]):
        yield (
            Statement(
                "ocean-cubic-direction",
                "12",
                "The cubic observable changes in the direction of the edge state (|cosine|)",
                "Its mean gradient, in standardised variables.",
            )
            .unlike("the fit of ξ2", abs(fingerprint["second_cosine"]))
            .at_least(abs(float(fingerprint["cosine"])), "captures it well", ALIGNED)
        )
        yield (
            Statement(
                "ocean-tail",
                "12",
                "The points' tail leans towards the edge state (their skewness in its direction)",
            )
            .unlike("away from it", -fingerprint["skewness"])
            .at_least(float(fingerprint["skewness"]), "towards it", 0)
        )
    likeness, other = abs(fingerprint["correlation"]), abs(fingerprint["next_correlation"])
    for method, figure in (("diffusion_map", "13"), ("local_kernel", "14")):
        for field, quantity in FIELDS.items():
            yield (
                Statement(
                    f"ocean-{method}-{field}".replace("_", "-"),
                    figure,
                    f"Near the collapse, ξ1 of the {method.replace('_', ' ')} resembles the edge "
                    f"state in deep {quantity} (|pattern correlation|)",
                )
                .unlike("the next pattern", other.sel(field=field, kernel=method)[-1])
                .at_least(float(likeness.sel(field=field, kernel=method)[-1]), "closely", RESEMBLES)
            )
    by_run = likeness.sel(field="deep_salt", kernel="diffusion_map").to_series()
    earlier = fingerprint.attrs["earlier"]
    yield (
        Statement(
            "ocean-mode-emerges",
            "13",
            "Further away, ξ1 is another mode (|pattern correlation| in deep salinity)",
            f"Run {earlier} is judged. By run: " + ", ".join(f"{r:.2f}" for r in by_run) + ".",
        )
        .unlike("the last run", by_run.iloc[-1])
        .at_most(by_run[earlier], "another mode", RESEMBLES)
    )


def _spectrum(local: xr.Dataset, isotropic: xr.Dataset) -> Iterator[Claim]:
    turning, other = (np.abs(each["eigenvalue"].values.imag) > 1e-9 for each in (local, isotropic))
    note = f"The first is mode {turning.argmax() + 1}." if turning.any() else "None was found."
    yield (
        Statement(
            "ocean-oscillations",
            "14",
            "The local kernel finds oscillatory modes, which relax faster than the leading mode",
            note,
        )
        .unlike("the isotropic kernel", _yes(other.any()))
        .equals(_yes(turning.any() and not turning[0]), "yes")
    )


def _verdict(comparison: xr.Dataset, verdict: Mapping[str, Any]) -> Iterator[Claim]:
    yield _slowing(
        Statement(
            "ocean-verdict",
            "11",
            "The ocean slows down before the collapse: the verdict of critmode.analyze",
            f"p = {verdict['p_value']:.2g}. {verdict['reason']}",
        ),
        [verdict],
    )
    yield (
        Statement(
            "ocean-held-out-slow-mode",
            "11",
            "Held-out variance ratio of the observable of critmode.analyze",
            "The paper holds out no data.",
        )
        .unlike(STILL, verdict["still"]["variance_ratio"] or np.nan)
        .not_comparable(verdict["variance_ratio"], NOT_GIVEN)
    )
    for name, ratio in comparison["held_out_ratio"].to_series().items():
        yield (
            Statement(
                f"ocean-held-out-{name}".replace("_", "-"),
                "11" if name != "cubic" else "12",
                f"The variance also rises in held-out data: {NAMES[str(name)]}",
                "Learnt on either half of the last run and judged on the other; geometric mean.",
            )
            .unlike(STILL, comparison["still_held_out_ratio"].sel(observable=name))
            .at_least(ratio, NOT_GIVEN, CLEAR_RISE)
        )


def _repeats(repeats: Sequence[tuple[xr.Dataset, Mapping[str, Any]]]) -> Iterator[Claim]:
    for key, control, name, claim in (
        ("variance_ratio", "still_ratio", "rise", "all four observables gain variance"),
        (
            "held_out_ratio",
            "still_held_out_ratio",
            "held-out",
            "all four also gain variance in held-out data",
        ),
    ):
        ratios = np.array([each.isel(run=-1)[key].values for each, _ in repeats])
        listed = "; ".join(", ".join(f"{ratio:.3g}" for ratio in row) for row in ratios)
        yield (
            Statement(
                f"ocean-other-seeds-{name}",
                "11",
                f"With other seeds, {claim} (the least ratio)",
                f"Best variable, linear, cubic, projection: {listed}.",
            )
            .unlike(STILL, min(each[control].values.min() for each, _ in repeats))
            .at_least(ratios.min(), NOT_GIVEN, CLEAR_RISE)
        )
    yield _slowing(
        Statement(
            "ocean-other-seeds-verdict",
            "11",
            "With other seeds, the verdict of critmode.analyze",
            "p = " + ", ".join(f"{verdict['p_value']:.2g}" for _, verdict in repeats) + ".",
        ),
        [verdict for _, verdict in repeats],
    )


def _slowing(statement: Statement, verdicts: Sequence[Mapping[str, Any]]) -> Claim:
    """That every verdict is slowing. The paper gives none, so this is a check of our own."""
    found = ", ".join(sorted({verdict["verdict"] for verdict in verdicts}))
    still = [verdict["still"]["verdict"] for verdict in verdicts]
    claim = statement.unlike(STILL, still).equals(found, "slowing")
    return replace(claim, paper=NOT_GIVEN, tolerance="slowing")


def _yes(holds: bool) -> str:
    return "yes" if holds else "no"
