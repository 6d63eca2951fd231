"""Candidate observables, and the methods that learn them from a sample."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import xarray as xr

from critmode.arrays import Array, Index
from critmode.observables.storage import pack, unpack
from critmode.spectral.diffusion.diffusion_map import DiffusionMap
from critmode.spectral.diffusion.local_kernel import LocalKernelMap

# Kernels see no more principal components than this; further ones hardly change a distance.
KERNEL_RANK = 50
# The local kernel estimates a covariance from each point's neighbours, so it needs fewer still.
LOCAL_RANK = 12


@dataclass(frozen=True)
class Modes:
    """The functions x·linear + ξ(x[:width])·curved, where ξ are the coordinates of ``kernel``."""

    linear: Array
    kernel: Any = None
    curved: Array | None = None
    width: int = 0

    def __call__(self, points: Array) -> Array:
        values = points @ self.linear
        if self.kernel is not None:
            values += self.kernel.transform(points[:, : self.width]) @ self.curved
        return values

    def combine(self, weights: Array) -> Self:
        """The linear combinations of these modes that the columns of ``weights`` give."""
        curved = None if self.curved is None else self.curved @ weights
        return replace(self, linear=self.linear @ weights, curved=curved)

    def to_dataset(self) -> xr.Dataset:
        linear = xr.Dataset({"linear": (("feature", "mode"), self.linear)})
        if self.kernel is None:
            return linear
        stored = pack(kernel=self.kernel.to_dataset()).assign(linear)
        return stored.assign(curved=(("coordinate", "mode"), self.curved), width=self.width)

    @classmethod
    def from_dataset(cls, stored: xr.Dataset) -> Self:
        if "curved" not in stored:
            return cls(stored["linear"].values)
        part = unpack(stored, "kernel")
        kind = DiffusionMap if part.attrs["kind"] == "diffusion_map" else LocalKernelMap
        kernel = kind.from_dataset(part)
        return cls(stored["linear"].values, kernel, stored["curved"].values, int(stored["width"]))


def spread_evenly(n: int, most: int) -> Index:
    """At most ``most`` of the indices below ``n``, evenly spaced."""
    return np.linspace(0, n - 1, min(n, most)).round().astype(np.intp)


def principal_components(points: Array, count: int) -> Modes:
    """The directions of largest variance."""
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(points.T)))
    return Modes(axes[:, variances > 1e-12 * variances[-1]][:, ::-1][:, :count])


def diffusion_coordinates(points: Array, count: int, epsilon: float | None, most: int) -> Modes:
    """ξ1, ξ2, … of the paper's diffusion map, fitted to at most ``most`` of the points."""
    sample = points[spread_evenly(len(points), most), :KERNEL_RANK]
    kernel = DiffusionMap(min(count, len(sample) // 3), epsilon, standardize=False).fit(sample)
    return _kernel_modes(kernel, points, count, KERNEL_RANK)


def local_kernel_coordinates(
    points: Array, pairs: Index, count: int, epsilon: float | None, most: int
) -> Modes:
    """The coordinates of the local-kernel map; row i + 1 follows row i for each i in ``pairs``."""
    rows = pairs[spread_evenly(len(pairs), most)]
    neighbours = min(100, max(len(rows) // 8, min(20, len(rows) - 1)))
    n_components = min(count, len(rows) // 3)
    kernel = LocalKernelMap(n_components, epsilon, n_neighbours=neighbours, standardize=False)
    # The successors of a single column could be a target, and would draw a warning.
    kernel.fit(points[rows, :LOCAL_RANK].squeeze(), points[rows + 1, :LOCAL_RANK])
    return _kernel_modes(kernel, points, count, LOCAL_RANK)


def _kernel_modes(kernel: Any, points: Array, count: int, width: int) -> Modes:
    curved = np.eye(kernel.embedding_.shape[1])[:, :count]
    rank = points.shape[1]
    return Modes(np.zeros((rank, curved.shape[1])), kernel, curved, min(rank, width))
