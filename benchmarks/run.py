"""Time critmode beside its peers, and print the tables of docs/performance.md."""

import argparse
from collections.abc import Iterator
from functools import partial
from typing import Any

import maps
import numpy as np
from measure import measure, use_cpu_time
from scipy.signal import lfilter

from critmode import DiffusionMap
from critmode.models import DoubleWell1D, DoubleWell2D
from critmode.simulation.ensemble import simulate
from critmode.threads import available_threads

Rows = Iterator[dict[str, str]]


def well_sample(n: int, seed: int = 0) -> np.ndarray:
    """The 2-D double well at the paper's Figure 6, sampled once per unit of time."""
    model = DoubleWell2D(e=1.5, sigma=0.09)
    run = {"dt": 0.005, "sample_interval": 1.0, "burn_in": 5.0, "inside": lambda x: x[0] > 0.5}
    paths = simulate(model, members=n // 80, duration=99, seed=seed, **run)
    return paths["state"].values.reshape(-1, 2)[:n]


def mixed_modes(n: int, width: int, seed: int = 0) -> np.ndarray:
    """Mixtures of modes whose variance falls as 1/k, the first of them skewed."""
    modes = np.random.default_rng(seed).normal(size=(n, width))
    modes[:, 0] += 0.15 * modes[:, 0] ** 2
    mixing = np.random.default_rng(width).normal(size=(width, width))
    return modes / np.sqrt(np.arange(1, width + 1)) @ mixing


def cost(result: dict[str, Any], baseline: dict[str, Any] | None = None) -> dict[str, str]:
    row = {"Time": f"{result['seconds']:.3g} s"}
    if baseline:
        row["Speed-up"] = f"{baseline['seconds'] / result['seconds']:,.1f}×"
    return row | {"Peak memory": f"{result['megabytes']:,.0f} MB"}


def diffusion_map(shrink: int, peers: bool) -> Rows:
    for points, epsilon in (
        (well_sample(15_000 // shrink), 0.1),
        (mixed_modes(6600 // shrink, 83), 17.0),
    ):
        # The others get the points standardised and trimmed; our time includes both steps.
        inliers = DiffusionMap(4, epsilon).fit(points).inliers_
        ready = ((points - points.mean(axis=0)) / points.std(axis=0))[inliers]
        dense = measure("map_dense", points=ready, epsilon=epsilon)
        ours = partial(measure, "map_critmode", points=points, epsilon=epsilon)
        results = {"dense `cdist`, `eigsh`": dense, "critmode": ours()}
        if peers:
            results['critmode, `solver="exact"`'] = ours(solver="exact")
            theirs = partial(measure, points=ready, epsilon=epsilon)
            results["datafold, dense"] = theirs("map_datafold", "peers-numpy1")
            results["pydiffmap, 64 neighbours"] = theirs("map_pydiffmap", "peers")
        for name, result in results.items():
            error = abs(np.log(result["values"]) / np.log(dense["values"]) - 1).max()
            match = abs(np.corrcoef(result["vectors"].T, dense["vectors"].T).diagonal(4))
            own = f" (own estimate {result['estimate']:.0e})" if "estimate" in result else ""
            yield {
                "Data": "{:,} × {}".format(*points.shape),
                "Program": name,
                **cost(result, dense),
                "Error of ln λ": f"{error:.0e}{own}",
                "Correlation, ξ1": f"{match[0]:.7f}",
                "Worst of ξ1-ξ4": f"{match.min():.7f}",
            }


def _at_scale(points: np.ndarray, others: np.ndarray, epsilon: float) -> dict[str, str]:
    result = measure("map_and_transform", points=points, others=others, epsilon=epsilon)
    return {
        "Fitted": "{:,} × {}".format(*points.shape),
        "New points transformed": f"{len(others):,}",
        "Solver": result["solver"],
        **cost(result),
        "Estimated error of ln λ": f"{result['estimate']:.0e}",
    }


def scale(shrink: int, peers: bool) -> Rows:
    for n in (100_000 // shrink, 1_000_000 // shrink):
        yield _at_scale(well_sample(n), well_sample(n, seed=1), 0.1)
    n = 100_000 // shrink
    yield _at_scale(mixed_modes(n, 4), mixed_modes(n // 100, 4, seed=1), 0.3)


def scale_wide(shrink: int, peers: bool) -> Rows:
    small, large = (mixed_modes(n // shrink, 83) for n in (40_000, 160_000))
    whole = measure("map_whole_kernel", points=small, epsilon=17.0)
    runs = [(small, whole)]
    runs += [(x, measure("map_critmode", points=x, epsilon=17.0)) for x in (small, large)]
    for points, result in runs:
        row = {"Data": f"{len(points):,} × 83", "Solver": result["solver"], **cost(result)}
        row["Own estimate"] = f"{result['estimate']:.0e}"
        row["Difference of ln λ"] = row["Correlation, worst of ξ1-ξ4"] = ""
        # The whole kernel of the large sample would take 16 times as long.
        if points is small and result is not whole:
            error = abs(np.log(result["values"]) / np.log(whole["values"]) - 1).max()
            match = abs(np.corrcoef(result["vectors"].T, whole["vectors"].T).diagonal(4))
            row["Difference of ln λ"] = f"{error:.0e}"
            row["Correlation, worst of ξ1-ξ4"] = f"{match.min():.6f}"
        yield row


def simulation(shrink: int, peers: bool) -> Rows:
    size = {"members": 4096, "steps": 10_000 // shrink}
    loop = measure("simulate_loop", **size)
    results = {"plain numba loop, 1 thread": loop}
    for threads in sorted({1, available_threads()}):
        name = f"critmode, {threads} thread{'s' * (threads > 1)}"
        results[name] = measure("simulate_critmode", threads=threads, **size)
    for name, result in results.items():
        yield {
            "Program": name,
            **cost(result, loop),
            "Million steps a second": f"{np.prod([*size.values()]) / result['seconds'] / 1e6:.0f}",
            "Final spread of x, y": "{:.4f}, {:.4f}".format(*result["end"].std(axis=0)),
        }


def fokker_planck(shrink: int, peers: bool) -> Rows:
    # The references in two variables are from sinc collocation, as in the tests.
    strong = DoubleWell2D(0.5, 0.6), [-0.0309455, -0.728445, -1.616909, -2.026509]
    weak = DoubleWell2D(1.0, 0.3), [-0.00230585, -1.53043, -2.32271, -2.8518]
    cases = [
        (DoubleWell1D(0.3, 0.25), [-0.028333, -1.527807, -2.907172, -4.405664], 1e-3),
        *((*case, tolerance) for tolerance in (1e-2, 1e-3) for case in (strong, weak)),
    ]
    for model, reference, tolerance in cases[: None if shrink == 1 else 2]:
        case = {"width": model.dim, "control": model.control, "sigma": model.sigma[0]}
        case |= {"reference": reference, "tolerance": tolerance}
        results = {"critmode": measure("spectrum_critmode", **case)}
        if peers:
            case["bounds"] = np.reshape(model.bounds, (-1, 2))
            results["fplanck, `eigs`"] = measure("spectrum_fplanck", "peers-numpy1", **case)
        for name, result in results.items():
            yield {
                "Case": f"{model.dim}-D well, σ = {model.sigma[0]}, to {tolerance:.1%}",
                "Program": name,
                "Cells an axis": str(result["cells"]),
                **cost(result, results.get("fplanck, `eigs`")),
            }


def rolling(shrink: int, peers: bool) -> Rows:
    n = 100_000 // shrink
    series = lfilter([1], [1, -0.9], np.random.default_rng(0).normal(size=n)) + np.arange(n) / n
    results = {"critmode": measure("rolling_critmode", series=series, window=0.25)}
    if peers:
        results["ewstools"] = measure("rolling_ewstools", "peers", series=series, window=0.25)
    other = results.get("ewstools", results["critmode"])
    for name, result in results.items():
        if not np.array_equal(np.isnan(result["values"]), np.isnan(other["values"])):
            raise RuntimeError("the rolling indicators start at different samples")
        difference = np.nanmax(abs(result["values"] / other["values"] - 1))
        yield {"Program": name, **cost(result, other), "Relative difference": f"{difference:.0e}"}


def verdict(shrink: int, peers: bool) -> Rows:
    rng = np.random.default_rng(0)
    mixture = rng.normal(size=(12, 12))

    def record(n: int, slowest: float) -> np.ndarray:
        factors = np.exp(-np.append(slowest, np.linspace(0.5, 2, 11)))
        return np.transpose([lfilter([1], [1, -a], rng.normal(size=n)) for a in factors]) @ mixture

    for n in (2000 // shrink, 20_000 // shrink, 200_000 // shrink):
        job = partial(measure, "verdict_critmode", far=record(n, 0.3), near=record(n, 0.08))
        yield {
            "Data": f"2 × {n:,} × 12",
            "Default": f"{job(diagnostics=True)['seconds']:.2g} s",
            "`diagnostics=False`": f"{job(diagnostics=False)['seconds']:.2g} s",
        }


def sensors(shrink: int, peers: bool) -> Rows:
    """Five modes behind 10,000 noisy cells."""
    rng = np.random.default_rng(0)
    mixture = rng.normal(size=(5, 10_000 // shrink))

    def record(slowest: float) -> np.ndarray:
        factors = np.exp(-np.array([slowest, 0.2, 0.5, 1, 2]))
        modes = np.transpose([lfilter([1], [1, -a], rng.normal(size=1000)) for a in factors])
        return modes @ mixture + 2 * rng.normal(size=(1000, mixture.shape[1]))

    job = partial(measure, "verdict_critmode", far=record(0.3), near=record(0.08))
    for diagnostics in (True, False):
        plain, chosen = (job(diagnostics=diagnostics, sensors=n)["seconds"] for n in (0, 3))
        yield {
            "`diagnostics`": str(diagnostics),
            "`analyze`": f"{plain:.2g} s",
            "With `sensors=3`": f"{chosen:.2g} s",
            "Ratio": f"{chosen / plain:.2f}",
        }


SUITES = {
    suite.__name__.replace("_", "-"): suite
    for suite in (
        *(diffusion_map, scale, scale_wide, simulation, fokker_planck, rolling, verdict),
        sensors,
        *(maps.cell_skill, maps.cell_speed, maps.cell_workers, maps.cell_scale),
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "suites", nargs="*", metavar="SUITE", help=f"{', '.join(SUITES)}; all by default"
    )
    parser.add_argument("--quick", action="store_true", help="a twentieth of the sizes")
    parser.add_argument("--no-peers", action="store_true", help="install and run no other package")
    parser.add_argument("--cpu", action="store_true", help="CPU time on one thread, not wall time")
    options = parser.parse_args()
    if options.cpu:
        use_cpu_time()
    if unknown := set(options.suites) - set(SUITES):
        parser.error(f"no suite {', '.join(sorted(unknown))}; choose from {', '.join(SUITES)}")
    for name in options.suites or SUITES:
        clock = "CPU time, 1 thread" if options.cpu else f"wall time, {available_threads()} cores"
        print(f"\n## {name}, {clock}\n", flush=True)
        for index, row in enumerate(SUITES[name](20 if options.quick else 1, not options.no_peers)):
            if not index:
                print("|", " | ".join(row), "|\n|" + "---|" * len(row))
            print("|", " | ".join(row.values()), "|", flush=True)


if __name__ == "__main__":
    main()
