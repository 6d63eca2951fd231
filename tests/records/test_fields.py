"""NetCDF fields: masks, weights, many files and damage."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import critmode
from critmode import InputError

NO_ATTRIBUTE = {"salt": {"_FillValue": None}}


def wet(ocean):
    cells = ocean["salt"].values.reshape(ocean.sizes["time"], -1)
    return cells[:, np.isfinite(cells[0])]


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("land", [np.nan, 9.969209968386869e36, 1e20, -1e34, -999, -99.99, 0])
def test_land_is_left_out_however_it_is_marked(read, save, ocean, land, dtype):
    found = read(save(ocean.fillna(land).astype(dtype), encoding=NO_ATTRIBUTE))
    assert_array_equal(found.values, wet(ocean).astype(dtype))
    assert "Dropped 2 " in found.warnings and "salt[lat=0, lon=0, z=5]" in found.warnings
    first_year = ocean["salt"][0].astype(dtype).drop_vars("time")
    xr.testing.assert_equal(found.record.on_grids(found.values[0])["salt"], first_year)


def test_a_step_or_a_cell_with_undeclared_fills_is_dropped(read, save, ocean):
    expected = np.delete(wet(ocean), 7, axis=0)[:, :-1]
    ocean["salt"][7] = 1e20
    ocean["salt"][::3, -1, -1, -1] = -999
    found = read(save(ocean, encoding=NO_ATTRIBUTE))
    assert_array_equal(found.values, expected)
    assert "1e+20" in found.warnings and "-999" in found.warnings


def test_packed_values_are_unpacked(read, save, ocean):
    packing = {"dtype": "i2", "scale_factor": 0.001, "add_offset": 35.0, "_FillValue": -32768}
    assert_allclose(read(save(ocean, encoding={"salt": packing})).values, wet(ocean), atol=6e-4)


def test_time_may_be_any_dimension_and_bounds_are_not_data(read, ocean):
    turned = ocean.transpose("z", "lat", "time", "lon")
    turned["time_bnds"] = ("time", "nv"), np.arange(80.0).reshape(40, 2)
    assert_array_equal(read(turned).values, wet(ocean))
    unnamed = ocean.rename(time="k")
    with pytest.raises(InputError, match="--time"):
        read(unnamed)
    assert_array_equal(read(unnamed, time="k").values, wet(ocean))


def test_files_split_by_time_and_by_variable_are_joined(read, ocean):
    heat = (ocean[["salt"]].isel(z=0, drop=True) ** 2).rename(salt="heat")
    early, late = {"time": slice(25)}, {"time": slice(20, None)}
    found = read(ocean.isel(late), heat.isel(early), ocean.isel(early), heat.isel(late))
    assert_array_equal(found.values, np.hstack([wet(ocean), wet(ocean)[:, :11] ** 2]))
    assert "5 repeated rows" in found.warnings


def test_a_baseline_may_store_its_grid_another_way(read, ocean):
    far = ocean.assign(salt=ocean["salt"] + 1)
    turned = far.isel(lat=slice(None, None, -1)).transpose("lon", "time", "lat", "z")
    turned["lat"] = turned["lat"].astype("f4")
    assert_array_equal(read(ocean, baseline=turned).record.baseline.values, wet(far))
    with pytest.raises(InputError, match="same grid"):
        read(ocean, baseline=far.assign_coords(lon=[1, 11, 21, 31]))
    far["salt"].attrs["units"] = "kg/kg"
    with pytest.raises(InputError, match=r"'g/kg'.*'kg/kg'"):
        read(ocean, baseline=far)


def test_weights_and_masks(read, save, ocean):
    volume = ocean["dz"] * np.cos(np.deg2rad(ocean["lat"])) * ocean["salt"].notnull()[0]
    volume = volume.values[volume.values > 0]
    assert_allclose(read(ocean, weights=("dz,coslat",)).record.weights, volume / volume.mean())
    basin = save(xr.Dataset({"west": ocean["lon"] * 0 + [1, 1, 0, 0]}))
    assert_array_equal(read(ocean, mask=f"{basin}:west").values, wet(ocean.isel(lon=[0, 1])))
    with pytest.raises(InputError, match="another grid"):
        read(ocean.assign_coords(lon=[30, 20, 10, 0]), mask=f"{basin}:west")
    with pytest.raises(InputError, match="changes with time"):
        read(ocean, weights=("salt",))


def test_a_region_can_be_chosen(read, ocean):
    found = read(ocean, where=("lat=20..70", "z=25", "lon=0,30"))
    assert_array_equal(found.values, wet(ocean.isel(lat=[1, 2], z=[1], lon=[0, 3])))


def test_ensemble_members_are_not_taken_for_cells(read, ocean):
    members = ocean[["salt"]].rename(z="member")
    with pytest.raises(InputError, match="--segments member"):
        read(members)
    pooled = read(members, segments=("member",))
    assert_array_equal(pooled.values, np.vstack([wet(ocean)[:, :11], wet(ocean)[:, 11:]]))
    assert_array_equal(pooled.record.segment, np.repeat([0, 1], 40))


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT"])
@pytest.mark.parametrize("unlimited", [[], ["time"]])
def test_a_truncated_file_is_refused(read, save, ocean, kind, unlimited):
    path = save(ocean, format=kind, unlimited_dims=unlimited)
    assert_array_equal(read(path).values, wet(ocean))
    for lost in (8, 3000):
        with pytest.raises(InputError, match="truncated"):
            read(save(path.read_bytes()[:-lost], f"cut{lost}.nc"))


def test_a_job_past_the_limit_is_refused_before_it_is_loaded(read, tmp_path):
    import netCDF4

    with netCDF4.Dataset(tmp_path / "huge.nc", "w") as file:
        for name, size in (("time", 1000), ("y", 10_000), ("x", 10_000)):
            file.createDimension(name, size)
        file.createVariable("v", "f4", ("time", "y", "x"), chunksizes=(1, 100, 100))
    with pytest.raises(InputError, match=r"100,000,000,000 values.*limit is 5,000,000,000"):
        read(tmp_path / "huge.nc")


def test_one_member_or_scenario_can_be_the_baseline_of_another(read, save, ocean):
    runs = save(ocean[["salt"]].rename(z="scenario").assign_coords(scenario=["control", "hosed"]))
    found = read(runs, where=("scenario=hosed",), baseline_where=("scenario=control",))
    assert_array_equal(found.values, wet(ocean)[:, 11:])
    assert_array_equal(found.record.baseline.values, wet(ocean)[:, :11])


def test_scattered_gaps_take_their_cells_trend_and_seasons():
    rng, step = np.random.default_rng(0), np.arange(240)[:, None, None]
    whole = rng.normal(size=(10, 10)) * np.sin(step * np.pi / 6) + 0.01 * step + 280
    whole += 1e-3 * rng.normal(size=whole.shape)
    values = np.where(rng.random(whole.shape) < 0.1, np.nan, whole)
    values[7, 1:], values[40:, 0, 0] = np.nan, np.nan
    months = xr.date_range("1970", periods=240, freq="MS", calendar="360_day", use_cftime=True)
    field = xr.DataArray(values, {"time": months}, ("time", "y", "x"))
    found = critmode.read(field)
    assert abs(found.values - np.delete(whole, 7, 0).reshape(239, -1)[:, 1:]).max() < 0.01
    assert any("makes their anomalies zero" in text for text in found.warnings)
    assert np.isnan(field).sum() == np.isnan(values).sum() > 2000
    assert critmode.read(field, keep_gaps=True).values.shape == (240, 100)
