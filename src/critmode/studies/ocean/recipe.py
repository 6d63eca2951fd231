"""Reducing a record as the config says, and keeping that config with the result.

A recipe is the config's ``reduction`` together with either ``simulation`` or ``files``.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import xarray as xr

from critmode.errors import InputError
from critmode.report.files.atomic import PathLike
from critmode.studies.ocean.grid import two_basin_regions
from critmode.studies.ocean.reduction import Reducer, compact, leading_patterns
from critmode.studies.ocean.veros_files import reduce_files

Settings = Mapping[str, Any]


def reduce_record(
    averages: Sequence[PathLike],
    overturning: Sequence[PathLike],
    label: str,
    record: Settings,
    recipe: Settings,
) -> xr.Dataset:
    """One run, the edge state or the collapse path.

    ``record`` has its ``meltwater``, and perhaps ``skip_years`` and ``seed``.
    """
    if files := recipe.get("files"):
        regions, name = files["regions"], files["label"]
        # Of the edge state only a mean is used, which a single record can give.
        sample_years = None if label == "edge" else files["sample_years"]
    elif world := recipe["simulation"].get("world"):
        regions, name, sample_years = world["regions"], "Veros on an 8° world", None
    elif globe := recipe["simulation"].get("globe"):
        regions, name, sample_years = globe["regions"], "Global Veros setup", None
    else:
        regions, name = two_basin_regions(recipe["simulation"]["model"]), "Coarse Veros setup"
        sample_years = None
    reducer = Reducer(regions, **recipe["reduction"])
    reduced = reduce_files(
        averages, overturning, reducer, sample_years, record.get("skip_years", 0)
    )
    origin = f"{name} ({reduced.attrs['grid']} cells), not the paper's data"
    attrs = {
        "label": label.partition("_seed")[0],
        "meltwater": record["meltwater"],
        "origin": origin,
    }
    seed = {"seed": record["seed"]} if "seed" in record else {}
    reduced = stamp(reduced.assign_attrs(attrs), recipe).assign_attrs(seed)
    # The world's runs are committed, and have the most cells.
    if "world" not in recipe.get("simulation", {}) or "seed" not in record:
        return compact(reduced)
    packed = compact(reduced, 0.15)
    return leading_patterns(packed) if "collapse" in recipe["simulation"] else packed


def stamp(reduced: xr.Dataset, recipe: Settings) -> xr.Dataset:
    seed = {"seed": recipe["simulation"]["runs"]["seed"]} if "simulation" in recipe else {}
    return reduced.assign_attrs(config=json.dumps(recipe), **seed)


def check_recipe(reduced: xr.Dataset, recipe: Settings) -> None:
    """Refuse stored output that ignores a setting the user has changed."""
    if changed := list(_differences(json.loads(reduced.attrs["config"]), recipe, "ocean")):
        raise InputError(
            f"the stored ocean output was made with other values of {', '.join(changed)}; "
            "set ocean.source to simulate to use yours"
        )


def _differences(stored: Any, wanted: Any, path: str) -> Iterator[str]:
    if isinstance(stored, Mapping) and isinstance(wanted, Mapping):
        for key in {**stored, **wanted}:
            yield from _differences(stored.get(key), wanted.get(key), f"{path}.{key}")
    # Output that is older than a list's key was made without its entries.
    elif stored != wanted and (stored, wanted) != (None, []):
        yield path
