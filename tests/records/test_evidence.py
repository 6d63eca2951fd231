"""Headers, roles and times are decided by the values, and a doubtful direction is refused."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from critmode import InputError, read
from critmode.errors import worded
from critmode.records.formats import text
from critmode.records.validation import as_record

N = 120
RNG = np.random.default_rng(0)
X, Y = RNG.normal(size=(2, N)).round(3)
UP = np.cumsum(RNG.uniform(0.5, 1.5, N)).round(2)


def csv(above="", **columns):
    return above + pd.DataFrame(columns).to_csv(index=False)


@pytest.mark.parametrize(
    "content",
    [
        csv(sample=np.arange(N), depth_cm=UP, d18O=X),
        csv(core=["a"] * N, tuned_age=RNG.permutation(UP), d18O=X),
        csv(mbsf=UP, d18O=X),
        csv(**{"z (cm)": UP, "d18O": X}),
        csv(**{"cal yr BP median": RNG.permutation(UP), "d18O": X}),
        csv(age_BP=[np.nan] * N, d18O=X),
        csv(gicc=np.roll(UP, 30), d18O=X),
        csv("# Ages are in years before present\n", t=UP, d18O=X),
        csv(**{"Time (kyr)": UP, "d18O": X}),
        csv(depth=UP / 7, time=UP * 90, d18O=X),
        csv(step=np.arange(N), **{"Tuned age (ka)": UP, "d18O": X}),
    ],
)
def test_a_doubtful_direction_is_refused_with_options_that_work(content, save):
    with pytest.raises(InputError) as caught:
        read(path := save(content))
    assert caught.value.remedies
    for remedy in caught.value.remedies:
        assert "d18O" in read(path, **remedy.options).names


def test_an_age_beside_a_counter_is_refused_in_netcdf_too():
    data = xr.Dataset(
        {"age": ("time", UP, {"units": "yr BP"}), "x": ("time", X)}, {"time": range(N)}
    )
    with pytest.raises(InputError, match="time='age'"):
        read(data)


def test_advice_that_would_fail_is_not_given(save):
    with pytest.raises(InputError) as caught:
        read(save(csv(time=np.arange(N) % 10, site=np.arange(N) // 10, x=X)))
    assert [remedy.options for remedy in caught.value.remedies] == [{"segments": "site"}]
    error = pickle.loads(pickle.dumps(caught.value))
    assert "segments='site'" in str(error)
    assert "--segments site" in worded(error.cause, error.remedies, "command")


@pytest.mark.parametrize(
    ("above", "header", "names"),
    [
        ("author,Ada\nunit,m\n", "t [s],ratio [%]", ("ratio [%]",)),
        ("", ",North,\ntime,chl,chl b", ("chl", "chl b")),
        ("", "time,chl,chl\n,north,south", ("chl north", "chl south")),
        ("", "Price,High,Close\nTicker,AAX,AAX\nyear,,", ("High", "Close")),
        ("logger,7,fen,v2\n", "time,a,b\ns,V,K\n,Avg,Max", ("a", "b")),
    ],
)
def test_the_header_is_the_line_that_fits(above, header, names, save):
    values = np.column_stack([np.arange(N), X, Y])[:, : 1 + len(names)]
    body = pd.DataFrame(values).to_csv(index=False, header=False)
    record = read(save(f"{above}{header}\n{body}"))
    assert record.names == names
    assert_array_equal(record.values, values[:, 1:])


def test_a_second_table_under_other_names_is_not_appended(save):
    path = save(csv(time=np.arange(N), salt=X) + "\n" + csv(time=N + np.arange(N), heat=Y))
    with pytest.raises(InputError, match="second table"):
        read(path)
    assert read(path, sheet=2).names == ("heat",)


@pytest.mark.parametrize(
    ("name", "values", "role"),
    [
        ("age_1", RNG.poisson(40, N), None),
        ("BP", RNG.poisson(120, N), None),
        ("hours", RNG.uniform(0, 12, N), None),
        ("se_proud", RNG.uniform(1, 7, N), None),
        ("se_level", RNG.uniform(1, 7, N), "uncertainty"),
        ("trial_no", np.arange(N) % 6, "identifier"),
        ("cell number", RNG.poisson(40, N), None),
    ],
)
def test_a_role_needs_its_values_to_agree(name, values, role):
    record = read(pd.DataFrame({"year": 1900 + np.arange(N), "level": X, name: values}))
    assert (record.set_aside.get(name), name in record.names) == (role, role is None)


@pytest.mark.parametrize(("window", "centre"), [(3, True), (12, True), (7, False), (30, False)])
@pytest.mark.parametrize("memory", [0, 0.9])
def test_a_moving_average_is_no_state_but_a_slow_response_is(window, centre, memory):
    x = pd.Series(np.random.default_rng(window).normal(size=300)).ewm(alpha=1 - memory).mean()
    mean = x.rolling(window, center=centre, min_periods=1).mean()[40:].round(3)
    frame = pd.DataFrame({"x": x[40:].round(3), "m": mean, "soil": x.ewm(span=window).mean()[40:]})
    assert read(frame).names == ("x", "soil")


def test_running_sums_and_named_smoothers_are_no_state_either():
    x = pd.Series(X)
    bell = x.rolling(9, center=True, min_periods=1, win_type="triang").mean()
    assert read(pd.DataFrame({"x": x, "x7": x.rolling(7).sum(), "Lowess(5)": bell})).names == ("x",)


HOURS = pd.date_range("2001-12-29", periods=N, freq="h")
ROWS = np.arange(N)


@pytest.mark.parametrize(
    ("time", "step"),
    [
        ({"Year": 2001 + ROWS // 4, "Quarter": ROWS % 4 + 1}, 0.25),
        ({"Year": 2001 + ROWS // 4, "qtr": ["Q1", "Q2", "Q3", "Q4"] * 30}, 0.25),
        ({"Date": HOURS.strftime("%m/%d/%Y"), "Hour Ending": HOURS.hour + 1}, 1 / 24),
        ({"date": 37000 + ROWS // 24, "time": HOURS.strftime("%H%M%S")}, 1 / 24),
        ({"DOY": 100 + ROWS // 24, "hour": ROWS % 24}, 1 / 24),
        ({"year_week": [f"{2001 + k // 52}-{k % 52 + 1:02}" for k in ROWS]}, 7),
    ],
)
def test_a_time_is_joined_from_the_parts_that_tell_rows_apart(time, step, save):
    record = read(save(csv(**time, x=X)))
    assert_array_equal(record.values[:, 0], X)
    assert_allclose(np.diff(record.time), step)


@pytest.mark.parametrize(("name", "form"), [("xtime", "%Y-%m-%d_%H:%M:%S"), ("date", "%Y%m%d")])
def test_dates_beside_a_counter_are_the_time(name, form):
    dates = pd.date_range("2001", periods=N).strftime(form).to_numpy(dtype="S19")
    data = xr.Dataset({"x": ("time", X), name: ("time", dates)}, {"time": ROWS})
    assert read(data).reading["segments"]["input"][0]["last"] == "2001-04-30"


@pytest.mark.parametrize("decoded", [False, True])
def test_a_calendar_that_is_given_is_honoured(decoded, save):
    days = 15.0 + 30 * np.arange(N)
    data = xr.Dataset(
        {"x": ("time", X)}, {"time": ("time", days, {"units": "days since 2000-1-1"})}
    )
    assert_allclose(
        np.diff(read(xr.decode_cf(data) if decoded else data, calendar="360_day").time), 1 / 12
    )
    record = read(save(csv(day=days, x=X)), calendar="360_day")
    assert as_record(record).slices[0].year == 360
    dated = pd.DataFrame(
        {
            "date": pd.date_range("2000-02-01", periods=28).append(
                pd.DatetimeIndex(["2000-03-01"])
            ),
            "x": X[:29],
        }
    )
    assert set(np.diff(read(dated, calendar="noleap").time)) == {1}
    data["time"].attrs["calendar"] = "martian"
    with pytest.raises(InputError, match=r"unknown calendar 'martian'.*calendar="):
        read(data)


@pytest.mark.parametrize("form", ["nc", "zarr2", "zarr3"])
def test_sign_and_range_are_read_alike_in_netcdf_and_zarr(form, tmp_path):
    meant = (150 + 20 * X).astype(np.uint8)
    meant[[3, 9]] = 253, 255
    attrs = {"_Unsigned": "true", "valid_range": np.array([0, 250], np.uint8).view(np.int8)}
    data = xr.Dataset({"v": ("time", meant.view(np.int8), attrs | {"scale_factor": 0.5})})
    if form == "nc":
        data.to_netcdf(path := tmp_path / "v.nc", engine="netcdf4")
    else:
        data.to_zarr(path := tmp_path / "v.zarr", zarr_format=int(form[-1]), consolidated=False)
    assert_array_equal(read(path).values[:, 0], np.delete(meant, [3, 9]) / 2)


def test_stacked_members_are_refused_with_a_way_to_pool_them():
    runs = xr.DataArray([X, Y], {"member": [1, 2], "time": np.arange(N)}).stack(
        s=["member", "time"]
    )
    with pytest.raises(InputError, match=r"Unstack.*segments='member'"):
        read(runs)
    assert list(np.bincount(read(runs, segments="member").segment)) == [N, N]


def test_netcdf_is_read_from_several_threads(ocean, save):
    paths = [str(save(ocean)) for _ in range(4)]
    code = "import sys, critmode, concurrent.futures as f\n"
    code += "records = f.ThreadPoolExecutor(4).map(critmode.read, sys.argv[1:] * 8)\n"
    code += "print({record.values.shape for record in records})"
    done = subprocess.run([sys.executable, "-c", code, *paths], capture_output=True, text=True)
    assert done.stdout.strip() == "{(40, 22)}", done.stderr


def test_twenty_thousand_columns_are_read(save):
    wide = RNG.normal(size=(22, 20_000)).round(6)
    assert_array_equal(read(save(pd.DataFrame(wide).add_prefix("v"))).values, wide)


@pytest.mark.parametrize(
    "change",
    [
        lambda t: t,
        lambda t: t.replace(",", " "),
        lambda t: t.replace(",", ";").replace(".", ","),
        lambda t: t.replace("\n2001-03-01", "\n# a remark\n2001-03-01"),
        lambda t: t.replace("\n2001-03-01", "\ndate,site,x,y\n\n2001-03-01"),
        lambda t: t.replace(
            "\n2001-03-01,007,", "\n2001-03-01,007,−9999,NA\n2001-02-28T12:00,007,"
        ),
        lambda t: t + "Total,,1,2\n",
    ],
)
def test_the_quick_way_through_a_long_file_gives_what_the_careful_one_does(
    change, save, monkeypatch
):
    dates = pd.date_range("2001-01-01", periods=N)
    path = save(change(csv(date=dates, site=["007"] * N, x=X, y=Y)))
    careful = read(path, where="site=007")
    monkeypatch.setattr(text, "HEAD", 30)
    monkeypatch.setattr(text, "TAIL", 10)
    quick = read(path, where="site=007")
    assert_array_equal(quick.values, careful.values)
    assert quick.reading == careful.reading
