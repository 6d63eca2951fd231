"""The options of an analysis."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from critmode.errors import InputError
from critmode.spectral.diffusion.sample import check_count, check_positive
from critmode.verdict.observable import Observable
from critmode.warning.rolling import span

METHODS = ("slow-mode", "diffusion-map", "local-kernel", "pca", "maf")
DETRENDINGS = ("auto", "linear", "gaussian", "none")


@dataclass(frozen=True)
class Settings:
    """The options of :func:`critmode.analyze`, which describes them."""

    method: str = "slow-mode"
    n_modes: int | None = None
    epsilon: float | None = None
    max_points: int = 2000
    standardize: bool = True
    detrend: str = "auto"
    bandwidth: float = 0.2
    period: Any = None
    window: float = 0.25
    level: float = 0.05
    ordered: bool = True
    diagnostics: bool = True
    seed: int = 0
    keep_shift: bool = False
    sensors: int | None = None
    observable: Observable | None = None

    def __post_init__(self) -> None:
        for name, choices in (("method", METHODS), ("detrend", DETRENDINGS)):
            if getattr(self, name) not in choices:
                raise InputError(
                    f"{name} must be one of {', '.join(choices)}; got {getattr(self, name)!r}"
                )
        if self.epsilon is not None:
            check_positive("epsilon", self.epsilon)
        if self.period not in (None, "year"):
            check_positive("period", self.period)
        for name in ("n_modes", "sensors"):
            if getattr(self, name) is not None:
                check_count(name, getattr(self, name))
        if self.observable and (self.method != METHODS[0] or self.n_modes):
            raise InputError(
                "an observable that is given is not learnt, so it takes no method or modes"
            )
        if self.sensors and not self.ordered:
            raise InputError(
                "sensors are chosen by how they show a slowing, which needs time order"
            )
        check_count("max_points", self.max_points, 50)
        check_count("seed", self.seed, 0)
        check_positive("level", self.level)
        if self.level >= 0.5:
            raise InputError(f"level must be below 0.5, such as 0.05; got {self.level}")
        span("window", self.window, 1)
        span("bandwidth", self.bandwidth, 1)

    @property
    def approach(self) -> str:
        """Where the observable comes from."""
        return "given observable" if self.observable else self.method

    def plain(self) -> dict[str, Any]:
        """Fit for JSON."""
        fields = vars(self) | {"observable": self.observable and repr(self.observable)}
        return {k: v.item() if isinstance(v, np.generic) else v for k, v in fields.items()}
