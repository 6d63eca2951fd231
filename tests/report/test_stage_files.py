import resource
import signal
from contextlib import contextmanager

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

from critmode import InputError
from critmode.report.files.figures import write_figure
from critmode.report.files.jsonfile import read_json, write_json
from critmode.report.files.netcdf import read_dataset, write_dataset

NUMBERS = np.random.default_rng(0).normal(size=50_000)
DATASET = xr.Dataset(
    {"rate": ("mode", [1j, -2]), "stable": ("mode", [True, False]), "x": ("time", NUMBERS)},
    {"time": ("time", np.arange(50_000.0), {"units": "years"}), "mode": ["ξ1", "x-y"]},
)


@contextmanager
def room_for(size):
    """Make the system refuse to write a file past ``size``, as a full disk does."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


def draw():
    figure = Figure()
    figure.subplots().plot(NUMBERS[:500])
    return figure


def test_a_dataset_comes_back_whole(tmp_path):
    write_dataset(DATASET, tmp_path / "new folder" / "a.nc")
    restored = read_dataset(tmp_path / "new folder" / "a.nc")
    xr.testing.assert_equal(restored, DATASET)
    assert restored.attrs["format_version"] == 1


@pytest.mark.parametrize("share", [0, 0.001, 0.5, 0.9])
def test_a_truncated_file_is_named(tmp_path, share):
    for name, write, read, value in (
        ("a.nc", write_dataset, read_dataset, DATASET),
        ("a.json", write_json, read_json, NUMBERS.tolist()),
    ):
        write(value, path := tmp_path / name)
        path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
        with pytest.raises(InputError, match=f"{name} is truncated"):
            read(path)


@pytest.mark.parametrize(
    ("attrs", "message"), [({}, "not written by"), ({"format_version": 4}, "Upgrade")]
)
def test_a_foreign_or_newer_file_is_refused(tmp_path, attrs, message):
    DATASET[["x"]].assign_attrs(attrs).to_netcdf(tmp_path / "a.nc")
    with pytest.raises(InputError, match=message):
        read_dataset(tmp_path / "a.nc")


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("a.nc", lambda path: write_dataset(DATASET, path)),
        ("a.json", lambda path: write_json(NUMBERS.tolist(), path)),
        ("a.png", lambda path: write_figure([path], draw)),
        ("a.pdf", lambda path: write_figure([path], draw)),
    ],
)
def test_a_full_disk_is_named_and_leaves_the_earlier_file(tmp_path, name, write):
    (tmp_path / name).write_text("earlier")
    with pytest.raises(OSError, match=f"cannot write .*{name}: File too large"), room_for(2000):
        write(tmp_path / name)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "earlier")]


def test_values_derived_from_a_stored_integer_keep_their_fractions(tmp_path):
    write_dataset(xr.Dataset({"cell": ("x", [1, 2])}), tmp_path / "cells.nc")
    derived = read_dataset(tmp_path / "cells.nc").copy(data={"cell": [0.25, 0.5]})
    write_dataset(derived, tmp_path / "derived.nc")
    assert read_dataset(tmp_path / "derived.nc")["cell"].values.tolist() == [0.25, 0.5]
