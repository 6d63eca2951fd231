"""Print the public interface of the critmode that is installed, one promise to a line.

interface.txt is this output for all releases. A release adds lines to it, and removes none.
"""

import argparse
import inspect
import json
import tempfile
from importlib import import_module
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import xarray as xr
from scipy.signal import lfilter

import critmode
from critmode import cli

NAMES = {
    "": "analyze map_slowing read DiffusionMap LocalKernelMap fokker_planck committor "
    "first_passage_time",
    ".models": "Model DoubleWell1D DoubleWell2D FiveBox SaddleNode",
    ".models.equilibria": "fixed_points base_state edge_state",
    ".models.continuation": "continuation",
    ".models.escape": "basin_boundary instanton",
    ".simulation": "simulate Ensemble",
    ".spectral.harmonics": "harmonic_residuals",
    ".observables.polynomial": "fit_polynomial search_subsets",
    ".observables.pattern": "extreme_pattern project",
    ".observables.ranking": "spearman_ranking",
    ".warning.rolling": "detrend rolling_variance rolling_autocorrelation rolling_restoring_rate",
    ".warning.ensemble": "ensemble_indicators",
    ".warning.extrapolation": "reconstructed_control extrapolate",
}

RECORD = ("values", "names", "time", "stamps", "segment", "set_aside", "warnings")


def arguments(label, function):
    required = []
    for place, (name, argument) in enumerate(inspect.signature(function).parameters.items()):
        if argument.kind in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            yield f"{label} takes any {argument.kind.description}"
            continue
        if argument.kind != argument.KEYWORD_ONLY:
            yield f"{label} argument {place} is {name}"
        if argument.default is argument.empty:
            required.append(name)
        else:
            yield f"{label} takes {name}={argument.default!r}"
    yield f"{label} requires ({', '.join(required)})"


def contents(label, value):
    """The names by which a program reaches into a value, at any depth."""
    if isinstance(value, xr.Dataset):
        for name, variable in value.variables.items():
            yield f"{label}[{name}] along ({', '.join(variable.dims)})"
    elif isinstance(value, dict):
        for name, item in value.items():
            yield f"{label}[{name}]"
            yield from contents(f"{label}[{name}]", item)
    elif type(value).__module__.startswith("critmode"):
        for name in dir(value):
            if not name.startswith("_"):
                yield f"{label}.{name}"
                if inspect.ismethod(member := getattr(value, name)):
                    yield from arguments(f"{label}.{name}", member)
                elif isinstance(member, xr.Dataset | dict):
                    yield from contents(f"{label}.{name}", member)


def record():
    """A quiet mode that slows down, under a loud one."""
    rng = np.random.default_rng(0)
    quiet = np.concatenate([lfilter([1], [1, -a], rng.normal(size=200)) for a in (0.4, 0.9)])
    loud = 3 * rng.normal(size=400)
    return pd.DataFrame({"a": quiet + loud, "b": quiet - loud}).rename_axis("time")


def library():
    found = {}
    for module, names in NAMES.items():
        for name in names.split():
            found[name] = getattr(import_module(f"critmode{module}"), name)
            yield from arguments(f"critmode{module}.{name}", found[name])
    yield f"critmode.InputError is a {critmode.InputError.__base__.__name__}"
    data, well = record(), found["DoubleWell2D"](0.5, 0.6)
    result = critmode.analyze(data[200:], baseline=data[:200])
    values = {
        "result": result,
        "result.summary()": result.summary(),
        "result.tipping_time": result.tipping_time,
        "result.formula": result.formula,
        "DiffusionMap": critmode.DiffusionMap().fit(data),
        "LocalKernelMap": critmode.LocalKernelMap().fit(data),
        "Model": well,
        "fokker_planck()": critmode.fokker_planck(well, 3, 60),
        "continuation()": found["continuation"](well, stop=2),
        "simulate()": found["simulate"](well, duration=1, dt=0.01),
        "fit_polynomial()": found["fit_polynomial"](data, data["a"], degree=1),
    }
    for label, value in values.items():
        yield from contents(label, value)
    yield from arguments("result.model.transform", result.model.transform)
    yield from contents("map_slowing()", cells := critmode.map_slowing(data))
    yield from (f"map_slowing() has the attribute {name}" for name in cells.attrs)
    read = critmode.read(data)
    yield from (f"read().{name}" for name in RECORD if hasattr(read, name))


def flags(parser):
    for action in parser._actions:
        if isinstance(action.choices, dict):
            for command in action.choices.values():
                yield from flags(command)
            continue
        for flag in action.option_strings or [action.metavar]:
            yield f"{parser.prog} {flag} takes {1 if action.nargs is None else action.nargs}"
            yield from (f"{parser.prog} {flag} {choice}" for choice in action.choices or ())
    required = [(a.option_strings or [a.metavar])[0] for a in parser._actions if a.required]
    yield f"{parser.prog} requires ({', '.join(map(str, required))})"


def command(folder):
    record().to_csv(folder / "record.csv")
    parse = argparse.ArgumentParser.parse_args
    with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True) as spy:
        spy.side_effect = parse
        cli.main(["analyze", str(folder / "record.csv"), "--out", str(folder / "out"), "-q"])
    yield from flags(spy.call_args_list[0].args[0])
    out = folder / "out"
    yield from (f"results folder holds {path.name}" for path in out.iterdir())
    summary = json.loads((out / "summary.json").read_text())
    yield from contents("summary.json", summary | {"versions": None})
    yield from contents("observable.nc", xr.load_dataset(out / "observable.nc"))
    yield from (f"ranking.csv[{name}]" for name in pd.read_csv(out / "ranking.csv"))
    cli.main(["map", str(folder / "record.csv"), "--out", str(folder / "map"), "-q"])
    yield from (f"map folder holds {path.name}" for path in (folder / "map").iterdir())
    yield from contents("map.nc", xr.load_dataset(folder / "map" / "map.nc"))


def interface():
    with tempfile.TemporaryDirectory() as folder, mock.patch("sys.stdout"):
        return sorted({*library(), *command(Path(folder))})


if __name__ == "__main__":
    print(*interface(), sep="\n")
