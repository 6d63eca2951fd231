"""The slowest modes of the model about a steady state, by Arnoldi's method on a multi-year map.

The map is differenced, not differentiated. Convection is a switch, which chatters in some cells of
a steady state, and a derivative misses how a perturbation changes the share of time that it is on.
The map ends in the mean over a sample, in which the chatter is 40 times smaller than in a snapshot.
"""

import logging
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.linalg import eig
from scipy.sparse.linalg import svds

from critmode.studies.ocean.grid import Array
from critmode.studies.ocean.simulation.experiment import (
    OceanModel,
    Settings,
    State,
    count_samples,
    relax,
    unpack,
)

Complex = NDArray[np.complexfloating]
logger = logging.getLogger(__name__)

# The g/kg of salt that change the density as much as one unit of each tracer.
TRACERS = {"temp": 0.2, "salt": 1.0}
# The currents need this long to fit a perturbation of the tracers.
BALANCE_YEARS = 15


class Tracers:
    """Anomalies of temperature and salinity as vectors, whose norm is a volume-weighted r.m.s.

    ``volume`` is (x, y, z) without the halo. Total salt is conserved, so it is left out.
    """

    def __init__(self, volume: Array) -> None:
        self.wet = volume > 0
        self.root = np.sqrt(volume[self.wet] / volume.sum())

    def vector(self, fields: Any) -> Array:
        """From fields that end in the axes (x, y, z)."""
        temp, salt = (
            weight * self.root * np.asarray(fields[name])[..., self.wet]
            for name, weight in TRACERS.items()
        )
        return np.concatenate([temp, salt - (salt @ self.root)[..., None] * self.root], axis=-1)

    def fields(self, vector: NDArray[Any], dual: bool = False) -> State:
        """The inverse. The ``dual`` fields give ``vector @ other`` as a volume mean."""
        fields = {}
        for (name, weight), part in zip(TRACERS.items(), np.split(vector, 2, axis=-1), strict=True):
            fields[name] = np.zeros((*vector.shape[:-1], *self.wet.shape), vector.dtype)
            fields[name][..., self.wet] = part / self.root * (weight if dual else 1 / weight)
        return fields


class Response:
    """How a perturbation of ``state`` evolves, by central differences.

    ``noise`` gives that of each sample, which both perturbed paths then share.
    """

    def __init__(
        self,
        model: OceanModel,
        state: State,
        meltwater: float,
        size: float,
        noise: Callable[[int], Any] = lambda _: None,
    ) -> None:
        self.model, self.state, self.meltwater, self.size = model, state, meltwater, size
        self.space, self.noise = Tracers(model.volume), noise

    def __call__(self, vector: Array, years: int) -> Array:
        """The mean over each sample of the next ``years``."""
        scale = self.size / np.linalg.norm(vector)
        above, below = (list(self._path(sign * scale * vector, years)) for sign in (1, -1))
        return (np.array(above) - np.array(below)) / (2 * scale)

    def _path(self, vector: Array, years: int) -> Iterator[Array]:
        start = {}
        for name, change in self.space.fields(vector).items():
            cyclic = np.pad(change, [(2, 2), (0, 0), (0, 0)], "wrap")
            start[name] = self.state[name] + np.pad(cyclic, [(0, 0), (2, 2), (0, 0)])
        state = self.state | start
        for _ in range(0, BALANCE_YEARS, self.model.sample_years):
            state = self.model.advance(state, self.meltwater)[0] | start
        for index in range(count_samples(self.model, years)):
            state, means = self.model.advance(state, self.meltwater, self.noise(index))
            yield self.space.vector(means)


def arnoldi(
    apply: Callable[[Array], Array], start: Array, iterations: int, extra: Array
) -> tuple[Complex, Complex, Complex]:
    """Eigenvalues by falling size, and as rows the right and left vectors, with left @ right = 1.

    Without the map's transpose, a left vector is known only in the space that was searched. The
    rows of ``extra`` widen that space by the directions to which it will be applied.
    """
    basis, images = np.empty((0, len(start))), list[Array]()
    for index in range(iterations + len(extra)):
        new = extra[index - iterations] if index >= iterations else images[-1] if index else start
        length = np.linalg.norm(new)
        for _ in range(2):
            new = new - basis @ new @ basis
        if np.linalg.norm(new) > 1e-9 * length:
            basis = np.vstack([basis, new / np.linalg.norm(new)])
            images.append(apply(basis[-1]))
    values, vectors = eig(basis @ np.array(images).T)
    order = np.lexsort((-values.imag, -abs(values)))
    return values[order], vectors.T[order] @ basis + 0j, np.linalg.inv(vectors)[order] @ basis + 0j


def linearise(
    model: OceanModel, restart: xr.Dataset, means: Sequence[xr.Dataset], settings: Settings
) -> xr.Dataset:
    """The modes of the steady state to which a noisy run relaxes, and their amplitudes in the run.

    ``restart`` is the run's last, and ``means`` are its chunks. Of a complex pair, one is kept.
    """
    meltwater, years = restart.attrs["meltwater"], settings["map_years"]
    steady = relax(model, restart, meltwater, settings["relax_years"], 0)
    response = Response(model, unpack(steady), meltwater, settings["size"])
    space, axes = response.space, ("Time", "xt", "yt", "zt")
    run = np.vstack([space.vector(chunk[list(TRACERS)].transpose(*axes)) for chunk in means])
    run -= run.mean(axis=0)
    count = min(settings["patterns"], min(run.shape) - 1)
    patterns = svds(run, count, random_state=0)[2][::-1] if count else run[:0]
    # A start of its own keeps the rates independent of the run's noise.
    draws = np.random.default_rng(0).normal(size=(2, *model.volume.shape))
    start = space.vector(dict(zip(TRACERS, draws, strict=True)))
    values, right, left = arnoldi(
        lambda vector: response(vector, years)[-1], start, settings["iterations"], patterns
    )
    kept = np.flatnonzero(values.imag >= 0)[: settings["modes"]]
    exponent = np.log(values[kept]) / (years - model.sample_years / 2)
    right, left = right[kept], left[kept]
    logger.info("eigenvalues per 1,000 years: %s", np.round(1000 * exponent, 3))

    parts = [part for part in (right[0].real, right[0].imag) if part.any()]
    decay = np.linalg.norm(np.hstack([response(p, settings["decay_years"]) for p in parts]), axis=1)
    elapsed = model.sample_years * (np.arange(len(decay)) + 0.5)
    # Beyond two e-foldings the perturbation sinks into the chatter.
    clear = elapsed <= max(2 / abs(exponent[0].real), elapsed[1])
    amplitude = run @ left.T
    variables: dict[str, Any] = {
        "rate": ("mode", -exponent.real, {"units": "1/year"}),
        "frequency": ("mode", exponent.imag, {"units": "rad/year"}),
        "amplitude": (("time", "mode"), amplitude),
        "decay": ("elapsed", decay),
        "decay_rate": (
            (),
            -np.polyfit(elapsed[clear], np.log(decay[clear]), 1)[0],
            {"units": "1/year"},
        ),
        "amoc": ((), steady["amoc"].values[-1], {"units": "Sv"}),
        "volume": (("x", "y", "z"), model.volume, {"units": "m³"}),
    }
    for side, vectors in (("right", right), ("left", left)):
        for name, field in space.fields(vectors, dual=side == "left").items():
            variables[f"{side}_{name}"] = (("mode", "x", "y", "z"), field)
    coords = {
        "mode": np.arange(1, len(kept) + 1),
        "elapsed": elapsed,
        **{axis: means[0][f"{axis}t"].values for axis in "xyz"},
    }
    linear = xr.Dataset(variables, coords, {"meltwater": meltwater})
    return linear.assign({n: _compact(v) for n, v in linear.items() if np.iscomplexobj(v)})


def _compact(values: xr.DataArray) -> xr.DataArray:
    """Single precision with 12 binary digits, the rest of which compress to nothing."""
    bits = np.ascontiguousarray(values, np.complex64).view(np.uint32)
    rounded = values.copy(data=((bits + 0x800) & 0xFFFFF000).view(np.complex64))
    rounded.encoding = {"zlib": True, "shuffle": True}
    return rounded
