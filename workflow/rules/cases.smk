# A stage's cases: those of the config, and one named model-NAME.PART for each of `models`.
import zlib

SPEEDS = [*constant("studies/pipeline/plan.py", "RAMPS")]
# The cases that the claims judge on all seeds.
JUDGED_MAPS = [*config["agreement"], "well_far", "well_near", "box_far", "box_near"]
REPEATED = {
    "samples": sorted({config["maps"][name]["sample"] for name in JUDGED_MAPS}),
    "ramps": ["well_1d", "well_2d"],
}


def owner(group, name):
    """The entry of `models` that a case belongs to, or None for a case of the config."""
    if name in config[group]:
        return None
    model = name.partition(".")[0].removeprefix("model-")
    if model not in config["models"]:
        raise WorkflowError(f"{group} has no case named {name}, and models has no {model}")
    return model


def case_of(group, name):
    """A case's settings. A model's are chosen by a job, so they are only pointed to."""
    if not (model := owner(group, name)):
        own_noise = {} if group in ("branches", "maps") else {"sigma": None}
        return own_noise | config[group][name]
    if group == "branches":
        entry = config["models"][model]
        return {"model": entry["source"], "start": None, "stop": entry["stop"]}
    return {"planned": [group, name.partition(".")[2]]}


def seeded(group, name, draw=0):
    """A case's settings with a seed of its own, derived from the config's."""
    seed = zlib.crc32(f"{config['seed']} {group} {name} {draw or ''}".rstrip().encode())
    return case_of(group, name) | {"seed": seed}


def plan_of(group):
    """What completes a case: a model's plan, or the repeats from which the shown seed is chosen."""

    def files(wildcards):
        if model := owner(group, name := wildcards[0]):
            return {"plan": f"results/plans/{model}.nc"}
        repeated = name in REPEATED.get(group, ())
        return {"repeats": f"results/repeats/{group}/{name}.nc"} if repeated else {}

    return files


def equations_of(group):
    def of_case(wildcards):
        model = owner(group, wildcards[0])
        case = config["models"][model] if model else config[group][wildcards[0]]
        return model_code(case["source" if model else "model"])

    return of_case


def level_cases(model):
    count = len(config["models"][model].get("levels", range(6)))
    return [f"model-{model}.{level}" for level in range(count)]


def plan_settings(wildcards):
    seed = seeded("samples", f"model-{wildcards.model}", "pilot")["seed"]
    # The sensors are chosen later, and their number must not rerun the simulations.
    entry = {key: own for key, own in config["models"][wildcards.model].items() if key != "sensors"}
    return entry | {
        "seed": seed,
        "n_levels": len(level_cases(*wildcards)),
    }


def sample_of(wildcards):
    model = owner("maps", wildcards.map)
    sample = f"model-{model}" if model else config["maps"][wildcards.map]["sample"]
    return f"results/samples/{sample}.nc"


def map_case(wildcards):
    return {key: value for key, value in case_of("maps", wildcards.map).items() if key != "sample"}


def fits_for_ramp(wildcards):
    if model := owner("ramps", wildcards.ramp):
        return {"observables": f"results/comparisons/{model}.nc"}
    source = config["tipping"]["fits_from"].get(wildcards.ramp)
    return {"observables": f"results/observables/{source}.nc"} if source else {}


def branch_of_ramp(wildcards):
    model = owner("ramps", wildcards.ramp)
    return (
        f"results/branches/model-{model}.nc" if model else f"results/branches/{wildcards.ramp}.nc"
    )


def tipping_settings(*keys):
    """A model's ramp ends at its bifurcation, and is also forecast at each twentieth of the way."""

    def of_ramp(wildcards):
        given, of_model = config["tipping"], bool(owner("ramps", wildcards.ramp))
        settings = given | {"must_tip": not of_model, "bins": 64 if of_model else None}
        if not of_model:
            return only(settings | {"names": given["observables"].get(wildcards.ramp)}, *keys)
        running = {str(end / 20): [(end - 4) / 20, end / 20] for end in range(4, 21)}
        own = {"names": ["recommended"], "window": None, "segments": given["segments"] | running}
        return only(settings | own, *keys)

    return of_ramp
