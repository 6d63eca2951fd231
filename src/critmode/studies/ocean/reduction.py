"""From Veros's fields to box means, streamfunction maxima and maps of the deep ocean."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from critmode.errors import InputError
from critmode.studies.ocean.constants import AMOC_DEPTH, AMOC_LATITUDES, DEEP_FIELDS, SVERDRUP
from critmode.studies.ocean.grid import (
    Array,
    cell_area,
    edges,
    face_area,
    region_masks,
    thickness_between,
)

UNITS = {"temp": "°C", "salt": "g/kg", "rho": "kg/m³"}
SOUTHERN_OCEAN, ABYSS = -30.0, 1000.0
PACKED = {"zlib": True, "shuffle": True, "complevel": 6}


@dataclass(frozen=True)
class Reducer:
    """Reduces a block of a Veros ``averages`` file.

    Each region has a ``name`` and ``boxes`` [west, east, south, north]; those marked ``atlantic``
    make up the AMOC. The deep ocean lies below ``deep_below`` metres, the surface above
    ``surface_above``, and the subsurface between them.
    """

    regions: Sequence[Mapping[str, Any]]
    surface_above: float
    deep_below: float

    def __call__(self, block: xr.Dataset) -> xr.Dataset:
        if self.surface_above >= self.deep_below:
            raise InputError("surface_above must be less than deep_below")
        fields = {name: _whole(block, name) for name in ("temp", "salt")}
        wet = np.isfinite(fields["salt"][0])
        if (empty := (fields["salt"][:, wet] == 0).any(axis=1)).any():
            raise InputError(
                f"salt is 0 in unmasked cells on day {block['Time'].values[empty.argmax()]:g}; the "
                "land mask was lost, or the averages diagnostic has no sampling_frequency"
            )
        has_density = "prho" in block
        fields["rho"] = _whole(block, "prho") if has_density else potential_density(**fields)
        depths = {
            "surf": (0.0, self.surface_above),
            "subs": (self.surface_above, self.deep_below),
            "deep": (self.deep_below, None),
        }
        area, masks = cell_area(block), region_masks(block, self.regions)
        for name, mask in masks.items():
            if not (mask & wet[-1]).any():
                raise InputError(f"region {name} has no ocean cell on this grid")
        volume = {
            d: thickness_between(block, *depths[d])[:, None, None] * wet * area for d in depths
        }
        deep = volume["deep"].sum(axis=0)
        if not deep.any():
            raise InputError(f"the ocean is nowhere deeper than {self.deep_below:g} m")

        columns, maps = {}, {}
        for quantity, field in fields.items():
            filled = np.where(wet, field, 0.0)
            for depth, weight in volume.items():
                content, column = np.einsum("tzyx,zyx->tyx", filled, weight), weight.sum(axis=0)
                for region, mask in masks.items():
                    if total := column[mask].sum():
                        mean = content[:, mask].sum(axis=1) / total
                        columns[f"{quantity} {depth} {region}"] = (mean, UNITS[quantity], region)
                if depth == "deep" and f"deep_{quantity}" in DEEP_FIELDS:
                    mean = content / np.where(deep > 0, deep, np.nan)
                    maps[f"deep_{quantity}"] = (
                        ("time", "y", "x"),
                        mean,
                        {"units": UNITS[quantity]},
                    )
        columns |= self._currents(block, masks)
        coords = {
            "x": block["xt"].values,
            "y": block["yt"].values,
            "x_edge": edges(block, "xt", "xu"),
            "y_edge": edges(block, "yt", "yu"),
        }
        static = {"deep_area": (("y", "x"), area * (deep > 0), {"units": "m²"})}
        attrs = {
            "deep_below": self.deep_below,
            "density": "prho" if has_density else "from temp and salt",
            "grid": " × ".join(map(str, wet.shape[::-1])),
            "wet_cells": int(wet.sum()),
        }
        return xr.Dataset({"boxes": _table(columns), **maps, **static}, coords, attrs)

    def _currents(self, block: xr.Dataset, masks: Mapping[str, Any]) -> dict[str, Any]:
        columns = {}
        atlantic = [masks[region["name"]] for region in self.regions if region.get("atlantic")]
        if "v" in block and atlantic:
            faces = face_area(block) * np.any(atlantic, axis=0)
            transport = np.einsum("tzyx,zyx->tzy", np.nan_to_num(_whole(block, "v")), faces)
            columns["amoc"] = (_northern_cell(-transport.cumsum(axis=1), block), "Sv", "")
        # With Veros's pressure solver, psi is a pressure on the tracer grid.
        if "psi" in block and "yu" in block["psi"].dims:
            psi = _whole(block, "psi") / SVERDRUP
            for region, mask in masks.items():
                # The barotropic streamfunction is defined only up to a constant.
                inside = psi[:, mask & np.isfinite(psi[0])]
                if inside.size:
                    columns[f"bsf {region}"] = (np.ptp(inside, axis=1), "Sv", region)
        return columns


def meridional_maxima(block: xr.Dataset) -> xr.Dataset:
    """The strengths of the zonally integrated cells, from a block of an ``overturning`` file.

    Its ``amoc`` is the northern cell of all basins together, for runs whose averages lack v.
    """
    # Veros integrates from the sea floor, which makes northern sinking negative.
    overturning = -np.nan_to_num(_whole(block, "vsf_depth"))
    if (empty := ~overturning.any(axis=(1, 2))).any():
        raise InputError(
            f"vsf_depth is 0 on day {block['Time'].values[empty.argmax()]:g}; "
            "the overturning diagnostic needs a sampling_frequency"
        )
    southern = overturning[:, :, block["yu"].values <= SOUTHERN_OCEAN]
    abyssal = -overturning[:, block["zw"].values <= -ABYSS]
    northern = _northern_cell(overturning, block)
    columns = {"amoc": (northern, "Sv", "")}
    for name, part in (("moc southern", southern), ("moc abyssal", abyssal)):
        if part.size:
            columns[name] = (part.max(axis=(1, 2)) / SVERDRUP, "Sv", "")
    return xr.Dataset({"boxes": _table(columns)})


def potential_density(temp: Array, salt: Array) -> Array:
    """Departure from 1024 kg/m³ at the surface: Veros's equation of state 3 (Vallis 2008)."""
    warmth = temp - 9.85
    return 1024.0 * (0.78e-3 * (salt - 35.0) - 1.67e-4 * warmth - 0.5e-5 * warmth**2)


def compact(reduced: xr.Dataset, share: float = 0.02) -> xr.Dataset:
    """Round for a small file: maps to ``share`` of their standard deviation, boxes 16 times finer.

    That adds share² / 12 to the variance of a typical cell, and far less to that of a pattern.
    """
    boxes = reduced["boxes"]
    # A power of two leaves the last bits zero.
    steps = 2 ** np.floor(np.log2(np.maximum(share / 16 * boxes.values.std(axis=0), 1e-12)))
    reduced = reduced.assign(boxes=boxes.copy(data=np.round(boxes.values / steps) * steps)).copy()
    count = reduced.sizes["time"]
    reduced["boxes"].encoding = {**PACKED, "dtype": "float32", "chunksizes": (count, 1)}
    for name in DEEP_FIELDS:
        values = reduced[name].values[:, reduced["deep_area"].values > 0]
        step = max(share * np.sqrt(values.var(axis=0).mean()), 1e-9 * np.ptp(values), 1e-12)
        reduced[name].encoding = PACKED | {
            "dtype": "int32",
            "scale_factor": step,
            "add_offset": values.mean(),
            "_FillValue": np.iinfo(np.int32).min,
            "chunksizes": (count, 1, 1),
        }
    return reduced


def leading_patterns(reduced: xr.Dataset, count: int = 40) -> xr.Dataset:
    """Replace each series of maps by its mean and its ``count`` leading principal components.

    :func:`critmode.studies.ocean.runs.with_maps` puts the maps together again.
    """
    area = reduced["deep_area"].values
    wet, parts = area > 0, {}
    root = np.sqrt(area[wet] / area.sum())
    for name in DEEP_FIELDS:
        mean = reduced[name].mean("time", keep_attrs=True)
        anomalies = (reduced[name] - mean).values[:, wet] * root
        vectors = np.linalg.eigh(anomalies.T @ anomalies)[1][:, ::-1][:, :count]
        patterns = np.zeros((vectors.shape[1], *wet.shape))
        patterns[:, wet] = vectors.T / root
        parts[f"{name}_mean"] = mean.variable
        spread = np.sqrt(anomalies.var(axis=0).sum())
        # Patterns have an r.m.s. of 1. Both factors are rounded to 1% of their r.m.s.
        for part, dims, values, size in (
            ("patterns", ("pattern", "y", "x"), patterns, 1),
            ("amplitudes", ("pattern", "time"), vectors.T @ anomalies.T, spread),
        ):
            rounding = {"dtype": "int16", "scale_factor": 0.01 * size, "_FillValue": -(2**15)}
            parts[f"{name}_{part}"] = xr.Variable(dims, values, encoding=PACKED | rounding)
    return reduced.drop_vars(DEEP_FIELDS).assign(parts)


def _whole(block: xr.Dataset, name: str) -> Array:
    """A variable's values, having checked that every record fills the same cells."""
    values = block[name].values.astype(float)
    filled = np.isfinite(values).reshape(len(values), -1)
    if (bad := (filled != filled.any(axis=0)).any(axis=1) | ~filled.any(axis=1)).any():
        raise InputError(
            f"{name} is missing in the ocean on day {block['Time'].values[bad.argmax()]:g}; "
            "the run diverged, or was killed while writing"
        )
    return values


def _northern_cell(overturning: Array, block: xr.Dataset) -> Array:
    latitude, (south, north) = block["yu"].values, AMOC_LATITUDES
    rows, levels = (latitude >= south) & (latitude <= north), block["zw"].values <= -AMOC_DEPTH
    if not (rows.any() and levels.any()):
        raise InputError(f"the grid has no cell at {south:g}-{north:g}°N below {AMOC_DEPTH:g} m")
    return overturning[:, levels][:, :, rows].max(axis=(1, 2)) / SVERDRUP


def _table(columns: Mapping[str, tuple[Array, str, str]]) -> xr.DataArray:
    series, units, regions = zip(*columns.values(), strict=True)
    coords = {
        "variable": np.array(list(columns), dtype=object),
        "unit": ("variable", np.array(units, dtype=object)),
        "region": ("variable", np.array(regions, dtype=object)),
    }
    return xr.DataArray(np.stack(series, axis=1), coords, ("time", "variable"))
