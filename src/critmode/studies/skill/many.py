"""Many short records, which :func:`critmode.map_slowing` tests one by one and pools."""

from dataclasses import dataclass
from zlib import crc32

import numpy as np
import pandas as pd
import xarray as xr
from numpy.random import Generator
from scipy.signal import lfilter

from critmode.arrays import Array
from critmode.verdict.maps.slowing import map_slowing

_BURN_IN = 100


@dataclass(frozen=True)
class Records:
    """AR(1) series in two slices, whose early rates lie between 0.25 and 0.7 a step.

    The typical ``ratio`` of their relaxation times scatters by ``spread`` in its logarithm. The
    share ``shared`` of the forcing's variance is common to all. Late, the forcing is ``louder`` by
    this factor and has the lag-1 autocorrelation ``colour``. Early, a sensor adds the share
    ``sensor`` of the variance. Each slice has a length within ``samples``. A ``costly`` case gets
    half of the draws.
    """

    title: str
    ratio: float = 1.0
    spread: float = 0.0
    shared: float = 0.0
    louder: float = 1.0
    colour: float = 0.0
    sensor: float = 0.0
    count: int = 20
    samples: tuple[int, int] = (80, 80)
    costly: bool = False

    def draw(self, rng: Generator) -> tuple[Array, Array, Array]:
        """The late slice (time, record), the early one, and each record's true ratio."""
        rates = np.exp(rng.uniform(np.log(0.25), np.log(0.7), self.count))
        ratios = self.ratio * np.exp(self.spread * rng.normal(size=self.count))
        late, early = self._slice(rng, rates / ratios, self.colour), self._slice(rng, rates, 0)
        error = np.sqrt(self.sensor / -np.expm1(-2 * rates)) * rng.normal(size=early.shape)
        return self.louder * late, early + error, ratios

    def _slice(self, rng: Generator, rates: Array, colour: float) -> Array:
        noise = rng.normal(size=(_BURN_IN + self.samples[1], self.count + 1))
        noise = np.sqrt(self.shared) * noise[:, :1] + np.sqrt(1 - self.shared) * noise[:, 1:]
        forcing = lfilter([np.sqrt(1 - colour**2)], [1, -colour], noise, axis=0)
        each = zip(np.exp(-rates), forcing.T, strict=True)
        values = np.transpose([lfilter([1], [1, -factor], noise) for factor, noise in each])[
            _BURN_IN:
        ]
        lengths = rng.integers(*self.samples, self.count, endpoint=True)
        return np.where(np.arange(len(values))[:, None] < lengths, values, np.nan)


# The redder noise and the sensor each raise the lag-1 autocorrelation about as the slowing does.
CASES = {
    "many-slowing": Records("20 records of 2 × 80 samples, each slowing 1.7-fold", ratio=1.7),
    "many-still": Records("None slows, and the noise doubles", louder=2),
    "many-shared": Records("None slows, and half the noise is shared", shared=0.5),
    "many-redder": Records("None slows, and the noise gets redder", colour=0.2, costly=True),
    "many-sensor": Records("None slows, and the sensor's noise vanishes", sensor=0.2, costly=True),
    "many-unlike": Records(
        "6 records of unequal length and slowing", 1.7, 0.5, count=6, samples=(30, 300)
    ),
}


def score_records(name: str, count: int, seed: int) -> xr.Dataset:
    """The ``outcome`` by draw and measure."""
    case, rng, rows = CASES[name], np.random.default_rng([seed, crc32(name.encode())]), []
    for _ in range(count // (1 + case.costly)):
        late, early, ratios = case.draw(rng)
        cells = map_slowing(late, baseline=early)
        covered = (cells["ratio_low"] <= ratios) & (cells["ratio_high"] >= ratios)
        rows.append(
            {
                "slowing together": cells.pooled_p_value <= cells.level,
                "pooled ratio covered": cells.pooled_low <= case.ratio <= cells.pooled_high,
                "slowing alone": float((cells["p_value"] <= cells.level).mean()),
                "own ratio covered": float(covered.mean()),
            }
        )
    outcome = xr.DataArray(pd.DataFrame(rows, dtype=float), dims=("draw", "measure"))
    return xr.Dataset({"outcome": outcome}, attrs={"case": name, "title": case.title, "seed": seed})
