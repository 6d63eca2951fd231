"""Drift and diffusion from the steps that start near a point."""

import numpy as np

from critmode.arrays import Array
from critmode.spectral.diffusion.neighbours import Neighbours


class KramersMoyal:
    """Estimates b = E[ΔX] and A = ½ Cov[ΔX] per step, over the ``count`` nearest ``origins``."""

    def __init__(self, origins: Array, steps: Array, count: int) -> None:
        self.neighbours, self.steps, self.count = Neighbours(origins), steps, count

    def __call__(self, points: Array) -> tuple[Array, Array]:
        """The drift (point, variable) and the diffusion (point, variable, variable)."""
        steps = self.steps[self.neighbours.nearest(points, self.count)]
        drift = steps.mean(axis=1)
        steps -= drift[:, None]
        return drift, np.matmul(steps.mT, steps) / (2 * (self.count - 1))
