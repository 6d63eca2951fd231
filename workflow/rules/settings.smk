import json
from contextlib import suppress
from difflib import get_close_matches
from functools import reduce
from math import isfinite
from operator import getitem

import yaml
from jsonschema import Draft202012Validator
from jsonschema.exceptions import best_match
from snakemake.exceptions import WorkflowError
from snakemake.utils import update_config

DEFAULTS = ["config", "convergence", "datasets", "models", "ocean", "skill"]


def read_yaml(name):
    return yaml.safe_load(shipped(name).read_text(encoding="utf-8"))


def load_settings():
    """Put the defaults under the user's config, and stop on any mistake in the result.

    `configfile:` would skip the defaults when this workflow is a module that was given a config.
    """
    settings, schemas = {}, []
    for name in DEFAULTS:
        settings |= read_yaml(f"config/{name}.yaml")
        schemas.append(read_yaml(f"workflow/schemas/{name}.schema.yaml"))
    known = list(settings)
    if wants_two_basins():
        update_config(settings, read_yaml("config/two_basins.yaml"))
    update_config(settings, config)
    read_numbers(settings, schemas)
    mistakes = [*unknown_keys(settings, known), *schema_mistakes(settings, schemas)]
    mistakes = mistakes or [*infinite_values(settings), *broken_links(settings)]
    if mistakes:
        raise WorkflowError("\n  ".join(["The config has mistakes:", *mistakes]))
    config.update(settings)


def changed_settings(*names):
    """The keys of these default files whose values this run does not keep."""
    defaults = [item for name in names for item in read_yaml(f"config/{name}.yaml").items()]
    return [key for key, value in defaults if config[key] != value]


def wants_two_basins():
    """A config that sets `model` and names no ocean setup means the two basins too."""
    given = config
    for key in ("ocean", "simulation"):
        given = given[key] if isinstance(given.get(key), dict) else {}
    return given["setup"] == "two_basins" if "setup" in given else "model" in given


def read_numbers(settings, schemas):
    """Nested numbers of --config, and YAML's 1e-3, arrive as text."""
    for error in [e for s in schemas for e in Draft202012Validator(s).iter_errors(settings)]:
        if error.validator == "type" and isinstance(error.instance, str):
            *path, last = error.absolute_path
            with suppress(ValueError):
                reduce(getitem, path, settings)[last] = json.loads(error.instance)


def unknown_keys(settings, known):
    for key in settings.keys() - known:
        guesses = get_close_matches(str(key), known, n=1)
        yield f"{key}: unknown key" + "".join(f"; did you mean {guess}?" for guess in guesses)


def schema_mistakes(settings, schemas):
    for schema in schemas:
        for error in Draft202012Validator(schema).iter_errors(settings):
            cause = best_match([error])
            yield f"{'.'.join(map(str, cause.absolute_path))}: {cause.message}"


def infinite_values(value, path=()):
    """JSON Schema's bounds let NaN and infinity through."""
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from infinite_values(item, (*path, str(key)))
    elif isinstance(value, float) and not isfinite(value):
        yield f"{'.'.join(path)}: {value} is not finite"


def broken_links(settings):
    """What a schema cannot say: values that must agree with other values."""
    samples, tipping = settings["samples"], settings["tipping"]
    slices = {
        f"maps.{n}": (case["sample"], case["control"]) for n, case in settings["maps"].items()
    }
    slices |= {f"reference.{name}": (name, value) for name, value in settings["reference"].items()}
    for key, (sample, control) in slices.items():
        if control not in samples.get(sample, {}).get("controls", []):
            yield f"{key}: samples.{sample}.controls has no {control}"
    for name, case in settings["agreement"].items():
        spectrum = settings["spectra"].get(case["spectrum"], {})
        if not spectrum.get("keep_functions") or max(case["modes"]) >= spectrum["n_modes"]:
            yield f"agreement.{name}: spectra.{case['spectrum']} does not keep these modes"
    for group in ("samples", "ramps"):
        for name, case in settings[group].items():
            steps = case["sample_interval"] / case["dt"]
            if abs(steps - round(steps)) > 1e-9 * steps:
                yield f"{group}.{name}.sample_interval: not a multiple of dt"
    for name, source in tipping["fits_from"].items():
        if source not in settings["maps"]:
            yield f"tipping.fits_from.{name}: maps has no {source}"
    for name in settings["fit_variables"].keys() - settings["maps"].keys():
        yield f"fit_variables.{name}: maps has no {name}"
    for name, (first, last) in tipping["segments"].items():
        if first >= last:
            yield f"tipping.segments.{name}: must end after it starts"


load_settings()
