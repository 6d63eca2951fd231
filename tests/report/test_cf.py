import numpy as np
import pytest
import xarray as xr

from critmode import cli
from critmode.report.files.cf import as_pattern

DIFFERENCE = "temperature: difference"
TEMPERATURES = ["K", "mK", "Kelvin", "degC", "deg C", "degrees_Celsius", "°F", "K s-1", "degK/day"]
OTHERS = ["", "1", "km", "kg C m-2", "g/kg", "KPa", "degrees", "degrees_east"]


@pytest.mark.parametrize("units", TEMPERATURES + OTHERS)
def test_only_a_unit_of_temperature_is_marked_as_a_difference(units):
    attrs = as_pattern(xr.DataArray([1.0], attrs={"units": units}), "a pattern").attrs
    assert attrs.get("units_metadata") == (DIFFERENCE if units in TEMPERATURES else None)


@pytest.mark.parametrize(
    ("command", "file", "marked"),
    [("analyze", "pattern.nc", {"sst", "sst_xi1"}), ("map", "map.nc", {"sst_pattern"})],
)
def test_a_stored_pattern_of_temperature_is_a_difference(tmp_path, command, file, marked):
    sst, salt = np.random.default_rng(0).normal(size=(2, 80, 3))
    fields = {"sst": (("time", "x"), sst, {"units": "degC"}), "salt": (("time", "x"), salt)}
    xr.Dataset(fields).to_netcdf(tmp_path / "in.nc")
    assert not cli.main([command, str(tmp_path / "in.nc"), "--out", str(tmp_path), "-q"])
    stored = xr.load_dataset(tmp_path / file)
    assert set(stored.filter_by_attrs(units_metadata=DIFFERENCE)) == marked
