"""The geometry of a Veros grid, recovered from the coordinates of its output files."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from critmode.errors import InputError
from critmode.studies.ocean.constants import EARTH_RADIUS

Array = NDArray[np.float64]
METRES_PER_DEGREE = EARTH_RADIUS * np.pi / 180


def edges(output: xr.Dataset, centre: str, face: str) -> Array:
    """All cell edges along an axis; Veros stores only the eastern, northern or upper ones."""
    faces = output[face].values
    return np.concatenate([[2 * output[centre].values[0] - faces[0]], faces])


def cell_area(output: xr.Dataset) -> Array:
    """In m², as (yt, xt)."""
    height = np.diff(edges(output, "yt", "yu")) * np.cos(np.radians(output["yt"].values))
    return np.outer(height, np.diff(edges(output, "xt", "xu"))) * METRES_PER_DEGREE**2


def face_area(output: xr.Dataset) -> Array:
    """The area of each cell's northern face in m², as (zt, yu, xt)."""
    width = np.outer(np.cos(np.radians(output["yu"].values)), np.diff(edges(output, "xt", "xu")))
    return np.diff(edges(output, "zt", "zw"))[:, None, None] * width * METRES_PER_DEGREE


def thickness_between(output: xr.Dataset, top: float, bottom: float | None) -> Array:
    """How many metres of each level lie between two depths; ``None`` is the sea floor."""
    return np.diff(edges(output, "zt", "zw").clip(-(bottom or np.inf), -top))


def region_mask_at(x: Array, y: Array, boxes: Sequence[Sequence[float]]) -> NDArray[np.bool_]:
    """The cells (y, x) whose centre lies in any box [west, east, south, north].

    A box runs eastwards from its western edge, across the prime meridian if need be.
    """
    y = y[:, None]
    mask = np.zeros((y.size, x.size), dtype=bool)
    for west, east, south, north in boxes:
        if south >= north or west == east:
            raise InputError(f"the box {[west, east, south, north]} is empty")
        width = (east - west) % 360 or 360
        mask |= ((x - west) % 360 < width) & (y >= south) & (y < north)
    return mask


def region_masks(
    output: xr.Dataset, regions: Sequence[Mapping[str, Any]]
) -> dict[str, NDArray[np.bool_]]:
    """Each region's cells; a cell that lies in several belongs to the first."""
    masks, taken = {}, np.zeros((output.sizes["yt"], output.sizes["xt"]), dtype=bool)
    for region in regions:
        name = region["name"]
        if name in masks:
            raise InputError(f"two regions are called {name}")
        masks[name] = (
            region_mask_at(output["xt"].values, output["yt"].values, region["boxes"]) & ~taken
        )
        taken |= masks[name]
    return masks


def two_basin_regions(model: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The regions of the coarse setup, wherever ``model`` puts its continents."""
    africa = (model["atlantic_cells"] + 1) * model["cell_width"]
    basins = {"A": (0.0, africa), "P": (africa, 360.0)}
    bands = {"N": (24, 90), "T": (-16, 24), "S": (-48, -16)}
    regions = [
        {"name": band + basin, "boxes": [[*basins[basin], *bands[band]]], "atlantic": basin == "A"}
        for basin in basins
        for band in bands
    ]
    return [*regions, {"name": "SO", "boxes": [[0, 360, -90, -48]]}]
