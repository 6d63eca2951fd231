"""The experiments, each cut into chunks that start from a restart and end in one.

A restart is a Dataset of the model's state, with the meltwater F and the year as attributes.
"""

import logging
from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np
import xarray as xr

from critmode.errors import InputError

State = dict[str, Any]
Settings = Mapping[str, Any]
logger = logging.getLogger(__name__)


class OceanModel(Protocol):
    """What the experiments need of :class:`critmode.studies.ocean.simulation.model.Ocean`."""

    sample_years: int
    volume: Any

    def advance(
        self, state: State, meltwater: float, noise: tuple[Any, Any] | None = None
    ) -> tuple[State, State]: ...

    def start(self) -> State: ...

    def noise(self, settings: Mapping[str, float], seed: Sequence[int]) -> tuple[Any, Any]: ...

    def amoc(self, means: State) -> float: ...

    def as_veros_output(self, samples: Sequence[State], first_year: float = 0) -> xr.Dataset: ...


def pack(state: State, **attrs: Any) -> xr.Dataset:
    """A state as a restart."""
    variables = {
        f"state_{name}": ([f"axis{i}_{size}" for i, size in enumerate(np.shape(values))], values)
        for name, values in state.items()
    }
    return xr.Dataset(variables, attrs=attrs)


def unpack(restart: xr.Dataset) -> State:
    names = [str(name) for name in restart.data_vars if str(name).startswith("state_")]
    return {name.removeprefix("state_"): restart[name].values for name in names}


def count_samples(model: OceanModel, years: int) -> int:
    if years % model.sample_years:
        raise InputError(f"{years} years are no whole number of {model.sample_years}-year samples")
    return years // model.sample_years


def relax(
    model: OceanModel, restart: xr.Dataset | None, meltwater: float, years: int, ramp_years: int
) -> xr.Dataset:
    """Ramp F to ``meltwater`` and hold it, without noise; the restart also holds the AMOC."""
    state = model.start() if restart is None else unpack(restart)
    start = meltwater if restart is None else restart.attrs["meltwater"]
    amoc = []
    for index in range(count_samples(model, years)):
        forcing = _ramp(start, meltwater, (index + 1) * model.sample_years, ramp_years)
        state, means = model.advance(state, forcing)
        amoc.append(model.amoc(means))
    logger.info("F = %g Sv: the AMOC went from %.2f to %.2f Sv", meltwater, amoc[0], amoc[-1])
    return pack(state, meltwater=meltwater).assign(amoc=("sample", amoc, {"units": "Sv"}))


def shake(
    model: OceanModel, restart: xr.Dataset, meltwater: float, settings: Settings
) -> xr.Dataset:
    """Change the branch: ramp F to ``meltwater``, add noise, and let it fade, each for ``years``.

    A sudden end would freeze whichever cells happened to convect, which noise would later undo.
    """
    state = unpack(relax(model, restart, meltwater, settings["years"], settings["years"]))
    count = count_samples(model, settings["years"])
    for index in range(2 * count):
        first, second = model.noise(settings["noise"], [settings["seed"], index])
        strength = min(1, 2 - index / count)
        state, _ = model.advance(state, meltwater, (strength * first, strength * second))
    return pack(state, meltwater=meltwater)


def noisy_chunk(
    model: OceanModel, restart: xr.Dataset, meltwater: float, settings: Settings
) -> tuple[xr.Dataset, xr.Dataset]:
    """The next chunk of a noisy run: its restart and its means.

    A run starts from a restart of :func:`relax`, with a first chunk of ``settle_years`` that ends
    at year 0. The noise depends on the seed, F and the year alone, not on the chunks.
    """
    state, settle = unpack(restart), settings["settle_years"]
    first = restart.attrs.get("year", -settle)
    last = 0 if first < 0 else min(first + settings["chunk_years"], settings["years"])
    stream = _stream(settings["seed"], meltwater)
    samples, amoc = [], []
    for index in range(count_samples(model, last - first)):
        elapsed = settle + first + (index + 1) * model.sample_years
        forcing = _ramp(restart.attrs["meltwater"], meltwater, elapsed, settle / 2)
        noise = model.noise(settings["noise"], [*stream, int(elapsed)])
        state, means = model.advance(state, forcing, noise)
        samples.append(means)
        amoc.append(model.amoc(means))
        if amoc[-1] < settings["collapsed_below"]:
            raise InputError(
                f"the AMOC collapsed in year {elapsed - settle} of the run at F = {meltwater:g} "
                "Sv, which is thus no equilibrium run; lower its F or the noise"
            )
    logger.info("years %d to %d: AMOC %.2f ± %.2f Sv", first, last, np.mean(amoc), np.std(amoc))
    return pack(state, meltwater=meltwater, year=last), model.as_veros_output(samples, first)


def mean_collapse_path(
    model: OceanModel, restarts: Mapping[int, xr.Dataset], runs: Settings, settings: Settings
) -> xr.Dataset:
    """The mean of the paths by which noisy runs collapse, which end in year 0.

    Each seed's run goes on from its restart at the ``meltwater`` of ``settings``. Its path is the
    last ``years`` before the AMOC falls below the runs' ``collapsed_below``, or all of
    them if there are fewer.
    """
    meltwater, count = settings["meltwater"], count_samples(model, settings["years"])
    paths = []
    for seed, restart in restarts.items():
        state, path = unpack(restart), deque[State](maxlen=count)
        for index in range(count_samples(model, settings["max_years"])):
            noise = model.noise(runs["noise"], [*_stream(seed, meltwater), index])
            state, means = model.advance(state, meltwater, noise)
            if model.amoc(means) < runs["collapsed_below"]:
                break
            path.append(means)
        else:
            raise InputError(
                f"with seed {seed}, the AMOC outlasted {settings['max_years']} years at "
                f"F = {meltwater:g} Sv; raise the meltwater or max_years of the collapse"
            )
        logger.info("seed %d collapsed after %d years", seed, index * model.sample_years)
        paths.append(path)
    mean = []
    for lag in range(max(map(len, paths)), 0, -1):
        samples = [path[-lag] for path in paths if len(path) >= lag]
        mean.append({name: np.mean([each[name] for each in samples], 0) for name in samples[0]})
    return model.as_veros_output(mean, -len(mean) * model.sample_years)


def settled_amoc(restart: xr.Dataset) -> xr.DataArray:
    """The last third of the AMOC series of :func:`relax`."""
    return restart["amoc"][2 * restart.sizes["sample"] // 3 :]


def _stream(seed: int, meltwater: float) -> list[int]:
    return [seed, int(np.float64(meltwater).view(np.uint64))]


def _ramp(start: float, end: float, elapsed: float, duration: float) -> float:
    return end if elapsed >= duration else start + (end - start) * elapsed / duration
