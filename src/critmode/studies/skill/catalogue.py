"""The catalogue of cases."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any
from zlib import crc32

import numpy as np
from scipy.signal import lfilter

from critmode.models import DoubleWell1D, DoubleWell2D, SaddleNode
from critmode.studies.skill import (
    instruments,
    jacobians,
    known,
    realistic,
    sensors,
    systems,
    textbook,
)
from critmode.studies.skill.linear import FAR_RATE, NEAR_RATE, Draw, Regime, mixed_modes

BATCH = 50
DEFAULT_ONLY = ("jacobian", "textbook", "known", "promise", "sensors", "carried")


@dataclass(frozen=True)
class Case:
    """A situation, whether it holds slowing, and the case without slowing that its ROC curve uses.

    The groups "core" and "twin" are scored with all methods; "realistic", "rough", "stress" and
    "ramp" with the default and Kendall's τ; and those of ``DEFAULT_ONLY`` with the default.
    """

    title: str
    group: str
    slows: bool
    make: Callable[[np.random.Generator, int], list[Draw]]
    twin: str | None = None


def draws(name: str, count: int, seed: int) -> Iterator[Draw]:
    """``count`` draws of a case. Runs that tip are replaced."""
    rng = np.random.default_rng([seed, crc32(name.encode())])
    while count > 0:
        batch = CASES[name].make(rng, min(BATCH, count + 2))[:count]
        count -= len(batch)
        yield from batch


_FAR, _NEAR = Regime(), Regime(NEAR_RATE)


def _linear(near: Regime, far: Regime | None = _FAR, **options: Any) -> Any:
    return partial(mixed_modes, near=near, far=far, **options)


def _both(near: Regime = _FAR, far: Regime = _FAR, variables: int = 12, **shared: Any) -> Any:
    return _linear(replace(near, **shared), replace(far, **shared), variables=variables)


def _with_twins(name: str, title: str, system: Callable[[bool], systems.System]) -> dict[str, Case]:
    make = partial(systems.two_slices, system=system)
    still = partial(make, states=(True, True))
    # Near the fold, heavy tails would tip most runs.
    heavy = partial(make, states=(False, False), heavy_tails=True)
    return {
        name: Case(title, "core", True, make, f"{name}-still"),
        f"{name}-still": Case(f"{title}, unchanged", "twin", False, still),
        f"{name}-heavy": Case(f"{title}, heavy tails", "rough", False, heavy),
        f"{name}-uneven": Case(
            f"{title}, uneven steps", "rough", False, partial(still, uneven=True)
        ),
    }


def _stress(title: str, slows: bool, make: Any) -> Case:
    return Case(title, "stress", slows, make)


def _ramp(title: str, model: Any, end: float) -> Case:
    return Case(title, "ramp", True, partial(systems.ramp, model=model, end=end))


def _drawn(
    title: str, group: str, kind: realistic.Kind, slows: bool, twin: str | None = None
) -> Case:
    def make(rng: np.random.Generator, count: int) -> list[Draw]:
        return [kind(rng, slows) for _ in range(count)]

    return Case(title, group, slows, make, twin)


def _realistic() -> dict[str, Case]:
    cases = {}
    for name, (title, kind) in realistic.SLOWING.items():
        cases[name] = _drawn(title, "realistic", kind, True, f"{name}-still")
        cases[f"{name}-still"] = _drawn(f"{title}, unchanged", "realistic", kind, False)
    for name, (title, kind) in realistic.CONFOUNDED.items():
        cases[name] = _drawn(title, "realistic", kind, False)
    return cases


def _jacobians() -> dict[str, Case]:
    def case(title: str, samples: int, systems: list[jacobians.System], **flaws: float) -> Case:
        def kind(rng: np.random.Generator, slows: bool) -> Draw:
            return jacobians.two_slices(rng, systems[rng.integers(len(systems))], samples, **flaws)

        return _drawn(title, "jacobian", kind, True)

    cases, every = {}, [system for _, system in jacobians.SYSTEMS.values()]
    for name, (title, system) in jacobians.SYSTEMS.items():
        cases[name] = case(title, 1000, [system])
        cases[f"{name}-short"] = case(f"{title}, 2 × 150", 150, [system])
    return cases | {
        "six-noisy": case("The six, with sensor noise", 1000, every, sensor=0.5),
        "six-red": case("The six, with red forcing", 1000, every, autocorrelation=0.5),
        "six-uneven": case("The six, at uneven steps", 1000, every, kept=0.5),
    }


def _sensors() -> dict[str, Case]:
    def case(title: str, group: str, slows: bool, **options: Any) -> Case:
        make: Any = sensors.carried if group == "carried" else sensors.seen_by_sensors
        return Case(title, group, slows, partial(make, **options))

    return {
        "sensors": case("Five modes, 12 noisy sensors", "sensors", True),
        "sensors-louder": case("The same, and a mode gets louder", "sensors", True, louder=2.5),
        "carried-far": case("Carried to the six, which stay far", "carried", False, stays=0),
        "carried-near": case("Carried to the six, which stay near", "carried", False, stays=1),
    } | {
        f"{name}-carried": case(f"{title}, carried", "carried", True, name=name)
        for name, (title, _) in jacobians.SYSTEMS.items()
    }


def _textbook() -> dict[str, Case]:
    return {
        f"{name}-{form}": Case(
            f"{title}, {form}",
            "textbook",
            True,
            partial(textbook.draws, name=name, ramp=form == "ramp"),
        )
        for form in ("slices", "ramp")
        for name, (title, *_) in textbook.MODELS.items()
    }


def _unmixed(rng: np.random.Generator, count: int) -> list[Draw]:
    """With no direction favoured, whatever is learnt is chance."""
    series = lfilter([1], [1, -np.exp(-FAR_RATE)], rng.standard_normal((count, 1100, 50)), axis=1)
    return [Draw(values[600:], {"baseline": values[50:550]}) for values in series]


def _field(rng: np.random.Generator, count: int) -> list[Draw]:
    cells = lfilter([1], [1, -0.7], rng.standard_normal((min(count, 10), 650, 1000)), axis=1)
    return [Draw(field[350:], {"baseline": field[30:330]}) for field in cells]


def _louder_bent_fold(rng: np.random.Generator, count: int) -> list[Draw]:
    def system(louder: bool) -> systems.System:
        quiet = systems.bent_fold(False)
        return replace(quiet, noise=quiet.noise * np.array([2.0 if louder else 1.0, 1, 1]))

    return systems.two_slices(rng, count, system)


CASES: dict[str, Case] = {
    "slowing": Case("One mode slows", "core", True, _linear(_NEAR), "still"),
    "quiet": Case("A quiet mode slows", "core", True, _linear(_NEAR, amplitude=0.1), "still"),
    "beside": Case(
        "Slowing beside a slower mode", "core", True, _both(_NEAR, other_rates=(0.04,)), "still"
    ),
    "still": Case("Nothing changes", "core", False, _both()),
    "drift": Case("The mean drifts", "core", False, _linear(Regime(drift="line"))),
    "wide": Case("Nothing changes, 500 × 50", "core", False, _both(variables=50, samples=500)),
    "unmixed": Case("Nothing changes, 500 × 50 independent", "core", False, _unmixed),
    "louder": Case("The noise gets louder", "core", False, _linear(Regime(noise=2))),
    "redder": Case("The noise gets redder", "core", False, _linear(Regime(colour=0.6))),
    **_with_twins("double-well", "2-D double well", systems.double_well),
    **_with_twins("five-box", "Five-box model", systems.five_box),
    **_with_twins("bent", "Fold behind a curved map", systems.bent_fold),
    **_with_twins("network", "Network of 100 nodes", systems.network),
    **_realistic(),
    **_jacobians(),
    **_textbook(),
    **_sensors(),
    **{name: _drawn(case[0], "known", *case[1:]) for name, case in known.CASES.items()},
    **{name: _drawn(case[0], "stress", *case[1:]) for name, case in instruments.CASES.items()},
    "promise-300": _drawn("One series of 300", "promise", realistic.promised(300), False),
    "promise-600": _drawn("One series of 600", "promise", realistic.promised(600), False),
    "promise-slices": _drawn("2 × 300 samples", "promise", realistic.promised(300, True), False),
    "wandering": _drawn("Rate and level come and go", "stress", known.coming_and_going, False),
    "wandering-rate": _drawn(
        "The rate comes and goes", "stress", partial(known.coming_and_going, level_too=False), False
    ),
    "growing-line": _drawn("A narrow line slows", "stress", realistic.growing_line, True),
    "prey-still": Case("A predator and its prey, unchanged", "textbook", False, textbook.unchanged),
    "wandering-level": _drawn("The level comes and goes", "stress", known.wandering_level, False),
    "smooth": _drawn("The last of three boxes, seen alone", "jacobian", realistic.smooth, True),
    "smooth-still": _drawn("One smooth series, unchanged", "stress", realistic.smooth, False),
    "wide-redder": _stress(
        "Redder noise, 500 × 50", False, _both(Regime(colour=0.6), variables=50, samples=500)
    ),
    "curve": _stress("The mean drifts along a curve", False, _linear(Regime(drift="curve"))),
    "jump": _stress("The mean jumps", False, _linear(Regime(drift="jump"))),
    "sharper": _stress(
        "Measurement error shrinks", False, _linear(_FAR, Regime(measurement_error=0.5))
    ),
    "short-baseline": _stress(
        "Nothing changes, baseline of 200", False, _linear(_NEAR, replace(_NEAR, samples=200))
    ),
    "field-still": _stress("Nothing changes, 300 × 1,000", False, _field),
    "redder-uneven": _stress(
        "Redder noise, uneven steps", False, _both(Regime(colour=0.6), spacing=1.0)
    ),
    "record-still": _stress("One record, nothing changes", False, _linear(_FAR, None)),
    "pooled-still": _stress(
        "20 pooled segments, nothing changes", False, _linear(_FAR, None, segments=20)
    ),
    "random-walk": _stress("A random walk in both slices", False, _both(other_rates=(1e-6,))),
    "slow-noise": _stress(
        "Noise slower than the system gets redder",
        False,
        _linear(Regime(colour=0.95), Regime(colour=0.85)),
    ),
    "coarse-redder": _stress(
        "Slightly redder noise, coarse steps, one variable",
        False,
        _linear(Regime(1.2, colour=0.15), Regime(1.2), variables=1),
    ),
    "patterns": _stress(
        "The fast modes change their patterns", False, _linear(_FAR, distortion=0.2)
    ),
    "bent-louder": _stress("Louder noise behind a curved map", False, _louder_bent_fold),
    "slowing-uneven": _stress("One mode slows, uneven steps", True, _both(_NEAR, spacing=1.0)),
    "slowing-heavy": _stress("One mode slows, heavy tails", True, _both(_NEAR, heavy_tails=True)),
    "slowing-noisy": _stress(
        "One mode slows, measurement error", True, _both(_NEAR, measurement_error=0.5)
    ),
    "slowing-redder": _stress(
        "One mode slows as the noise gets redder", True, _linear(replace(_NEAR, colour=0.6))
    ),
    "slowing-short": _stress("One mode slows, 500 samples", True, _both(_NEAR, samples=500)),
    "slowing-weak": _stress("One mode slows from 0.3 to 0.2", True, _linear(Regime(0.2))),
    "slowing-fifth": _stress(
        "A mode slows beside four slower ones",
        True,
        _both(_NEAR, other_rates=(0.03, 0.03, 0.04, 0.04)),
    ),
    "record": _stress(
        "One record, one mode slows", True, _linear(Regime((FAR_RATE, NEAR_RATE)), None)
    ),
    "ramp-normal-form": _ramp("Normal form, μ from 1 to 0.1", SaddleNode(1.0, 0.05), 0.1),
    "ramp-double-well-1d": _ramp("1-D double well, β from 0 to 0.5", DoubleWell1D(0.0, 0.05), 0.5),
    "ramp-double-well-2d": _ramp(
        "2-D double well, e from 0.25 to 1.65", DoubleWell2D(0.25, 0.05), 1.65
    ),
}
