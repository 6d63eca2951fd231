"""Surface noise: white from year to year, correlated in space."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import ellipeinc

from critmode.studies.ocean.constants import EARTH_RADIUS

Array = NDArray[np.float64]


class SurfaceNoise:
    """Gaussian fields over the wet cells, with correlation exp(−d²/2ℓ²) at chord distance d.

    ``area`` is (x, y) and zero on land. The x axis is periodic after ``period`` degrees.
    """

    def __init__(self, x: Array, y: Array, area: Array, period: float, length_km: float) -> None:
        self.wet = area > 0
        self.area = area[self.wet]
        east, north = (np.radians(grid[self.wet]) for grid in np.meshgrid(x, y, indexing="ij"))
        # A sector is rolled up into a narrower globe, which keeps local distances.
        share = period / 360
        radius, turn = share * np.cos(north), east / share
        height = ellipeinc(north, min(share, 1) ** 2)
        position = np.stack([radius * np.cos(turn), radius * np.sin(turn), height], axis=1)
        squared = ((position[:, None] - position) ** 2).sum(axis=2) * EARTH_RADIUS**2
        values, vectors = np.linalg.eigh(np.exp(-squared / (2 * (1e3 * length_km) ** 2)))
        # Unlike the eigenvectors, the symmetric root is the same with every LAPACK.
        self.root = (vectors * np.sqrt(values.clip(0))) @ vectors.T

    def draw(self, seed: Sequence[int], years: int) -> tuple[Array, Array]:
        """Two independent (year, x, y) fields of unit variance; the second has its mean removed."""
        white = np.random.default_rng(seed).standard_normal((2, years, len(self.area)))
        values = white @ self.root
        values[1] -= np.average(values[1], axis=1, weights=self.area)[:, None]
        fields = np.zeros((2, years, *self.wet.shape))
        fields[:, :, self.wet] = values
        return fields[0], fields[1]
