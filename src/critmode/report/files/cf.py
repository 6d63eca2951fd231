"""The CF conventions, for the NetCDF files that a user gets."""

import re

import xarray as xr

from critmode import __version__

# By the coordinate's name, where the input did not say it.
_KNOWN = {
    ("lat", "latitude"): {"standard_name": "latitude", "units": "degrees_north"},
    ("lon", "longitude"): {"standard_name": "longitude", "units": "degrees_east"},
}
# K, degC, degrees_Celsius, °F and the like, also within a product such as "K s-1".
_TEMPERATURE = re.compile(
    r"(?<![a-z])((?-i:m?K)|kelvins?|celsius|fahrenheit|(deg(ree)?s?[ _.]*|°)[cfk])(?![a-z])", re.I
)


def as_pattern(field: xr.DataArray, long_name: str) -> xr.DataArray:
    """A pattern is a difference, so a reader must add no offset to convert one of temperature."""
    if _TEMPERATURE.search(field.attrs.get("units", "")):
        field = field.assign_attrs(units_metadata="temperature: difference")
    return field.assign_attrs(long_name=long_name)


def described(dataset: xr.Dataset, title: str, command: str) -> xr.Dataset:
    """``dataset`` with the global attributes, and with coordinates as CF wants them."""
    dataset = dataset.copy()
    for name in [
        name
        for name, coordinate in dataset.coords.items()
        if "grid_mapping_name" in coordinate.attrs
    ]:
        mapped = dataset[name].attrs.pop("mapped_dimensions", "").split()
        dataset = dataset.reset_coords([name])
        for field in dataset.data_vars.values():
            if {*mapped} <= {*field.dims} and field.ndim:
                field.attrs["grid_mapping"] = name
    for name, variable in dataset.variables.items():
        attrs = {key: value for key, value in variable.attrs.items() if str(value)}
        if name in dataset.coords:
            known = next((said for names, said in _KNOWN.items() if str(name).lower() in names), {})
            if variable.dtype.kind == "f" and attrs.get("units", "deg").startswith("deg"):
                attrs |= known
            if match := re.fullmatch(r"degrees? ([ne])(orth|ast)?", attrs.get("units", "").lower()):
                attrs["units"] = "degrees_north" if match[1] == "n" else "degrees_east"
            attrs.setdefault("long_name", str(name))
            if name in dataset.dims:
                variable.encoding["_FillValue"] = None
        variable.attrs = attrs
    return dataset.assign_attrs(
        Conventions="CF-1.12", title=title, source=f"critmode {__version__}", history=command
    )
