"""From the config's name of a model to the model."""

import copy
import sys
import traceback
from functools import cache
from pathlib import Path
from pkgutil import resolve_name
from types import ModuleType

from critmode import models
from critmode.errors import InputError
from critmode.models import Model


def build_model(source: str, control: float | None = None, sigma: float | None = None) -> Model:
    """A built-in model by its name, or a user's as ``file.py:name`` or ``package.module:name``.

    ``control`` and ``sigma`` replace the model's own, if given.
    """
    model = _load(source)
    if sigma is not None and ":" not in source:
        model = getattr(models, source)(model.control, sigma)
    elif sigma is not None:
        model, bounds = copy.copy(model), dict(zip(model.variables, model.bounds, strict=True))
        Model.__init__(model, model.drift_function, sigma, model.parameters, bounds, model.start)
    return model if control is None else model.at(control)


@cache
def _load(source: str) -> Model:
    place, _, name = source.rpartition(":")
    if not place:
        return getattr(models, name)()
    try:
        names = _run(place)
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f", line {frame.lineno}" for frame in frames if frame.filename == place]
        raise InputError(
            f"cannot import {place}{''.join(lines[-1:])}: {type(error).__name__}: {error}"
        ) from error
    if not isinstance(model := names.get(name), Model):
        others = ", ".join(key for key, value in names.items() if isinstance(value, Model))
        fault = f"is a {type(model).__name__}, not a Model" if name in names else "does not exist"
        raise InputError(f"{source} {fault}. The models in {place} are: {others or 'none'}.")
    return model


def _run(place: str) -> dict[str, object]:
    # As for a script, the modules beside the file can be imported.
    sys.path.append(str(Path(place).absolute().parent))
    if not place.endswith(".py"):
        return vars(resolve_name(f"{place}:"))
    # From the text itself: Python's cache can miss an edit that keeps the file's size.
    module = sys.modules.setdefault(place, ModuleType(place))
    module.__file__ = place
    exec(compile(Path(place).read_bytes(), place, "exec"), vars(module))
    return vars(module)
