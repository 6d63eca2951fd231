import numpy as np
import pytest

from critmode.errors import InputError
from critmode.report.files.netcdf import read_dataset, write_dataset
from critmode.studies.ocean.grid import cell_area, region_mask_at, region_masks
from critmode.studies.ocean.recipe import check_recipe, stamp
from critmode.studies.ocean.reduction import Reducer, compact, leading_patterns
from critmode.studies.ocean.runs import with_maps
from critmode.studies.ocean.veros_files import reduce_files

REGIONS = [
    {"name": "W", "boxes": [[0, 180, 0, 60]], "atlantic": True},
    {"name": "rest", "boxes": [[0, 360, -90, 90]]},
]
REDUCER = Reducer(REGIONS, surface_above=100, deep_below=1000)


def saved(folder, *parts):
    paths = [folder / f"part {number}.nc" for number in range(len(parts))]
    for part, path in zip(parts, paths, strict=True):
        part.to_netcdf(path)
    return paths


def box(reduced, name):
    return reduced["boxes"].sel(variable=name).values


def test_cells_cover_the_sphere(output):
    # The midpoint rule overestimates the integral of the cosine by this factor.
    excess = np.radians(15) / np.sin(np.radians(15))
    assert cell_area(output).sum() == pytest.approx(4 * np.pi * 6370e3**2 * excess)


def test_a_box_may_cross_the_prime_meridian(output):
    for edges in ([-60, 30, -90, 90], [300, 30, -90, 90]):
        x, y = output["xt"].values, output["yt"].values
        assert list(x[region_mask_at(x, y, [edges])[0]]) == [15, 315, 345]


def test_a_cell_belongs_to_its_first_region(output):
    masks = region_masks(output, REGIONS)
    assert (masks["W"].sum(), masks["rest"].sum()) == (12, 60)


def test_box_means_are_weighted_by_volume(output):
    reduced, year = REDUCER(output), np.arange(10)
    assert box(reduced, "temp surf W") == pytest.approx(20 + year)
    assert box(reduced, "temp subs W") == pytest.approx(10 + year)
    # 500 m of the middle layer lie below 1000 m.
    deep = (500 * 10 + 2500 * 2) / 3000 + year
    assert box(reduced, "temp deep W") == pytest.approx(deep)
    assert reduced["deep_temp"].values[:, 0, 0] == pytest.approx(deep)
    assert reduced["deep_temp"][0].isnull().sum() == 4
    latitude = np.average([15, 45], weights=np.cos(np.radians([15, 45])))
    assert box(reduced, "salt deep W") == pytest.approx(35 + latitude / 100)


def test_the_amoc_is_the_atlantics_own_if_the_averages_have_v(output, tmp_path):
    with_v, without_v = saved(tmp_path, output, output.drop_vars("v"))
    assert box(reduce_files([with_v], [with_v], REDUCER), "amoc") == pytest.approx(5)
    assert box(reduce_files([without_v], [with_v], REDUCER), "amoc") == pytest.approx(7)


def test_the_files_own_density_is_preferred(output):
    assert box(REDUCER(output.assign(prho=output["temp"])), "rho surf W")[0] == pytest.approx(20)


def test_a_surface_pressure_is_not_read_as_a_streamfunction(output):
    names = REDUCER(output.assign(psi=output["temp"].isel(zt=0, drop=True)))["variable"].values
    assert not [name for name in names if name.startswith("bsf")]


def test_files_are_sorted_skipped_and_averaged_across_their_borders(output, tmp_path, monkeypatch):
    monkeypatch.setattr("critmode.studies.ocean.veros_files.BLOCK_VALUES", 500)
    paths = saved(tmp_path, *(output.isel(Time=slice(*at)) for at in [(3, 10), (0, 0), (0, 3)]))
    reduced = reduce_files(paths, paths, REDUCER, sample_years=4, skip_years=1)
    assert box(reduced, "temp surf W") == pytest.approx([22.5, 26.5])
    assert list(reduced["time"].values) == [5, 9]
    assert reduced["deep_salt"].attrs["units"] == "g/kg"


def killed(output, name, cells=()):
    output[name][(-1, *cells)] = np.nan
    return [output]


BAD_FILES = {
    "overlap in time": lambda o: [o, o.isel(Time=slice(5, None))],
    "jumps from year 3 to 6": lambda o: [o.isel(Time=slice(3)), o.isel(Time=slice(5, None))],
    "has no 'salt'": lambda o: [o.drop_vars("salt")],
    "another grid": lambda o: [o, o.isel(xt=slice(1, None))],
    "temp is missing in the ocean on day 3600": lambda o: killed(o, "temp", (0, 0, 0)),
    "v is missing in the ocean on day 3600": lambda o: killed(o, "v"),
    "cells change": lambda o: [killed(o, "salt", (0, 0, 0))[0].isel(Time=[t]) for t in (8, 9)],
    "land mask was lost": lambda o: [o.fillna(0)],
    "not Veros's": lambda o: [o.transpose("Time", "xt", ...)],
    "Cartesian": lambda o: [o.assign_coords(yt=o["yt"].assign_attrs(units="km"))],
    "time in 'years'": lambda o: [o.assign_coords(Time=o["Time"].assign_attrs(units="years"))],
    "must rise": lambda o: [o.isel(zt=slice(None, None, -1), zw=slice(None, None, -1))],
    "no record": lambda o: [o.isel(Time=slice(0))],
}


@pytest.mark.parametrize("message", BAD_FILES)
def test_bad_files_are_refused(output, tmp_path, message):
    with pytest.raises(InputError, match=message):
        reduce_files(saved(tmp_path, *BAD_FILES[message](output)), [], REDUCER)


def test_bad_settings_are_refused(output, tmp_path):
    whole, short = saved(tmp_path, output, output.isel(Time=slice(9)))
    with pytest.raises(InputError, match="9 records"):
        reduce_files([whole], [short], REDUCER)
    with pytest.raises(InputError, match="cannot be averaged"):
        reduce_files([whole], [], REDUCER, sample_years=2.5)
    with pytest.raises(InputError, match="no whole sample"):
        reduce_files([whole], [], REDUCER, skip_years=10)
    with pytest.raises(InputError, match="region land has no ocean"):
        Reducer([{"name": "land", "boxes": [[180, 210, 0, 90]]}], 100, 1000)(output)
    short.write_bytes(whole.read_bytes()[:2000])
    with pytest.raises(InputError, match="truncated"):
        reduce_files([short], [], REDUCER)


def test_packing_keeps_the_maps_to_a_hundredth_of_their_spread(output, tmp_path):
    reduced = REDUCER(output)
    write_dataset(compact(reduced), tmp_path / "run.nc")
    stored, exact = read_dataset(tmp_path / "run.nc")["deep_temp"], reduced["deep_temp"]
    assert abs(stored - exact).max() <= 0.01001 * np.arange(10).std()
    assert (stored.isnull() == exact.isnull()).all()


def test_leading_patterns_stand_in_for_the_maps(output, tmp_path):
    exact = REDUCER(output)
    random = np.random.default_rng(0)
    for name in ("deep_temp", "deep_salt"):
        exact[name] += np.tensordot(random.normal(size=(10, 2)), random.normal(size=(2, 6, 12)), 1)
    for count, holds in ((3, True), (1, False)):
        write_dataset(leading_patterns(exact, count), tmp_path / "run.nc")
        stored = with_maps(read_dataset(tmp_path / "run.nc"))
        for name in ("deep_temp", "deep_salt"):
            assert ((stored[name] - exact[name]).std() < 0.01 * exact[name].std()) == holds
            assert (stored[name].isnull() == exact[name].isnull()).all()


def test_stored_output_does_not_pass_for_other_settings(output):
    stored = stamp(REDUCER(output), {"simulation": {"runs": {"seed": 0, "years": 5}}})
    check_recipe(stored, {"simulation": {"runs": {"seed": 0, "years": 5.0}}})
    with pytest.raises(InputError, match=r"of ocean\.simulation\.runs\.seed;"):
        check_recipe(stored, {"simulation": {"runs": {"seed": 1, "years": 5}}})
