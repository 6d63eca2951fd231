"""Seven textbook models, written as a user would write them.

The form of the equations follows the source that each drift names. We chose the noise, the range
of the control and, where no published bifurcation is quoted, the parameters. config/models.yaml
holds each ``stop``.
"""

from typing import Any

import numpy as np

from critmode.models import Model


def _grazing(x: Any, c: float) -> Any:
    """Logistic vegetation under sigmoid grazing (May 1977, Nature 269, 471). A fold at 2.6044."""
    return (x[0] * (1 - x[0] / 10) - c * x[0] ** 2 / (1 + x[0] ** 2),)


may = Model(_grazing, 0.05, {"c": 1.0}, {"biomass": (0, 10)}, start=[9])


def _two_boxes(x: Any, p: float, alpha: float, mu2: float) -> Any:
    """Temperature and salinity contrasts of two ocean boxes under a freshwater flux p.

    After Cessi (1994), J. Phys. Oceanogr. 24, 1911. The thermally driven state ends in a fold.
    """
    exchange = 1 + mu2 * (x[0] - x[1]) ** 2
    return alpha * (1 - x[0]) - exchange * x[0], p - exchange * x[1]


cessi = Model(
    _two_boxes,
    [0.1, 0.01],
    {"p": 0.7, "alpha": 360, "mu2": 6.2},
    {"temperature": (0.9, 1.05), "salinity": (0, 1.5)},
    start=[1, 0.1],
)


def _two_stages(x: Any, mu: float) -> Any:
    """A predator of mortality μ that eats only the adult prey. A fold at μ = 0.55281.

    After Boerlijst, Oudman and de Roos (2013), PLoS ONE 8, e62033.
    """
    juveniles, adults, predators = x[0], x[1], x[2]
    maturation = juveniles / (1 + juveniles**2)
    return (
        adults - maturation - 0.05 * juveniles,
        maturation - adults * predators - 0.1 * adults,
        (adults - mu) * predators,
    )


two_stage_prey = Model(
    _two_stages,
    0.002,
    {"mu": 0.45},
    {"juveniles": (0, 4), "adults": (0, 1), "predators": (0, 1.5)},
    start=[0.53, 0.45, 0.83],
)


def _enrichment(x: Any, K: float, mortality: float) -> Any:
    """Prey of capacity K, and a predator that saturates. A Hopf bifurcation at (1 + m)/(1 − m).

    After Rosenzweig and MacArthur (1963), Am. Nat. 97, 209; m is the mortality.
    """
    eaten = x[0] * x[1] / (1 + x[0])
    return x[0] * (1 - x[0] / K) - eaten, eaten - mortality * x[1]


rosenzweig_macarthur = Model(
    _enrichment, 0.01, {"K": 1.8, "mortality": 0.5}, {"prey": (0, 4), "predators": (0, 3)}, [1, 1]
)


def _sirs(x: Any, beta: float, gamma: float, waning: float, size: float) -> Any:
    """An endemic disease whose immunity wanes (Hethcote 1976, Math. Biosci. 28, 335).

    It is eliminated at a branch point, where the transmission β falls to the recovery rate γ.
    """
    infection = beta * x[0] * x[1]
    return waning * (1 - x[0] - x[1]) - infection, infection - gamma * x[1]


def _sirs_noise(x: Any, beta: float, gamma: float, waning: float, size: float) -> Any:
    """Infection, recovery and loss of immunity are Poisson events in a population of this size."""
    infection = np.sqrt(beta * x[0] * x[1] / size)
    recovery = np.sqrt(gamma * x[1] / size)
    loss = np.sqrt(waning * (1 - x[0] - x[1]) / size)
    return np.array([[-infection, 0.0, loss], [infection, -recovery, 0.0]])


epidemic = Model(
    _sirs,
    _sirs_noise,
    {"beta": 2.0, "gamma": 1.0, "waning": 0.5, "size": 1e6},
    {"susceptible": (0, 1), "infected": (0, 0.3)},
    start=[0.5, 0.15],
)

# Each gene is activated by three others, and the first few genes activate most.
_GENES = np.arange(50)
_ACTIVATION = sum(np.eye(50)[by] for by in ((_GENES + 1) % 50, (7 * _GENES + 3) % 50, _GENES // 5))


def _regulation(x: Any, decay: float) -> Any:
    """Genes that activate each other (Gao, Barzel and Barabási 2016, Nature 530, 307).

    With three inputs each, all genes switch off together in a fold at a decay of 3/2.
    """
    return _ACTIVATION @ (x**2 / (1 + x**2)) - decay * x


network = Model(
    _regulation, 0.02, {"decay": 1.0}, {f"gene{n}": (0, 3) for n in _GENES}, np.full(50, 2.5)
)


def _ring(x: Any, c: float, dispersal: float) -> Any:
    """May's grazing in 40 cells that exchange biomass with their neighbours, with the same fold.

    After Guttal and Jayaprakash (2009), Theor. Ecol. 2, 3.
    """
    exchange = np.roll(x, 1) - 2 * x + np.roll(x, -1)
    return x * (1 - x / 10) - c * x**2 / (1 + x**2) + dispersal * exchange


vegetation = Model(
    _ring, 0.1, {"c": 1.0, "dispersal": 2.0}, {f"cell{n}": (0, 10) for n in range(40)}, [9] * 40
)
