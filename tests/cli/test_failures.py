"""A run that fails says why in one paragraph, and leaves earlier results as they were."""

import errno
import io
import logging
import os
import re
import shutil
import time

import pytest

from critmode.cli import progress


@pytest.fixture
def earlier(pair, tmp_path):
    """A results folder, which must come through the test unchanged."""
    out = shutil.copytree(pair.out, tmp_path / "out")
    before = {path.name: path.read_bytes() for path in out.iterdir()}
    yield out
    assert {path.name: path.read_bytes() for path in out.iterdir()} == before


@pytest.fixture
def short(pair, tmp_path):
    pair.far.iloc[:100, :1].to_csv(tmp_path / "short.csv", index=False)
    return tmp_path / "short.csv"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["absent.csv"], "absent.csv does not exist"),
        (["--end", "10"], "too few samples"),
        (["--variables", "nitrate"], "'nitrate'"),
        (["--method", "magic"], "invalid choice"),
        (["--epsilon", "-1"], "epsilon"),
        (["--where", "Lake"], "NAME=VALUE"),
        (["--period", "year"], 'the period "year" needs dates'),
        (["--baseline", "."], "is a folder"),
    ],
)
def test_bad_input(critmode, short, earlier, options, message):
    said = critmode("analyze", short, *options, "--out", earlier, status=2)
    assert message in said and said.splitlines()[-1].startswith("critmode: ")


def test_an_output_folder_that_is_a_file(critmode, short):
    assert "is a file" in critmode("analyze", short, "--out", short / "results", status=2)


def test_a_disk_that_fills_up_at_the_fourth_file(critmode, short, earlier, monkeypatch):
    room = [None] * 3

    def fsync(_):
        if not room:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        room.pop()

    monkeypatch.setattr(os, "fsync", fsync)
    said = critmode("analyze", "-q", short, "--out", earlier, status=1)
    assert said == (
        f"critmode: cannot write {earlier / 'model.nc'}: No space left on device. "
        "Earlier results are unchanged.\n"
    )


def test_a_write_that_the_system_cuts_short(critmode, pair, earlier):
    resource = pytest.importorskip("resource")
    words = ["apply", pair.out / "model.nc", pair.folder / "far.csv"]
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, limits[1]))
    try:
        said = critmode(*words, "--out", earlier / "observable.nc", status=1)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert "cannot write" in said and "File too large" in said


def test_an_interrupted_run(critmode, short, earlier, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("critmode.report.outputs.render_page", interrupt)
    assert "interrupted" in critmode("analyze", short, "--out", earlier, status=130)


def test_a_terminal_shows_the_stage_in_place_and_is_left_clean(monkeypatch):
    monkeypatch.setattr(progress, "PATIENCE", 0)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("sys.stderr", screen := io.StringIO())
    screen.isatty = lambda: True
    with progress.progress():
        logging.getLogger("critmode.records").info("reading [red].nc")
        for _ in range(200):
            time.sleep(0.05)
            if "reading [red].nc" in screen.getvalue():
                break
    assert "reading [red].nc" in screen.getvalue()
    assert screen.getvalue().endswith("\x1b[2K")


@pytest.mark.parametrize(("terminal", "kind"), [(False, "xterm"), (True, "dumb")])
def test_a_long_run_shows_its_stage_as_plain_lines(capsys, monkeypatch, terminal, kind):
    monkeypatch.setattr(progress, "PATIENCE", 0)
    monkeypatch.setenv("TERM", kind)
    monkeypatch.setattr("sys.stderr.isatty", lambda: terminal)
    shown = ""
    with progress.progress():
        logging.getLogger("critmode.records").info("reading a.nc")
        for _ in range(200):
            time.sleep(0.05)
            if (shown := shown + capsys.readouterr().err).endswith("\n"):
                break
    assert re.fullmatch(r"\[0:\d\d\] reading a.nc\n", shown)
