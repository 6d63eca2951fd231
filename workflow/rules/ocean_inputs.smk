import glob
import os

OCEAN = config["ocean"]
OCEAN_CONDA = "../../envs/ocean.yaml"
SETUP = OCEAN["simulation"]["setup"]
GLOBAL = SETUP == "global"
GLOBAL_FOLDER = "results/ocean/inputs/global_4deg"


def without(settings, *keys):
    return {key: value for key, value in settings.items() if key not in keys}


# Only the settings of the chosen setup bear on the output.
MODEL_KEYS = {"world": "world", "two_basins": "model", "global": "globe"}
MODEL_KEY = MODEL_KEYS[SETUP]
# Where the world's edge is not tracked, every seed has all runs, and the last of each collapses.
ENSEMBLE = SETUP == "world" and OCEAN["source"] != "files"
ENSEMBLE &= bool(OCEAN["simulation"]["collapse"]) and not OCEAN["simulation"]["edge"]["rounds"]
UNUSED = [*without(MODEL_KEYS, SETUP).values(), *([] if ENSEMBLE else ["collapse"])]
# Neither seasons nor strong noise leave a steady state to linearise about.
UNUSED += ["linear", "probe"] if GLOBAL or ENSEMBLE else []
SIMULATION = without(OCEAN["simulation"], *UNUSED)
VEROS = {
    "setup": SETUP,
    "model": SIMULATION[MODEL_KEY],
    "sample_years": SIMULATION["sample_years"],
    "cache": "results/ocean/.compiled",
}
GEOGRAPHY = []
if SETUP != "two_basins":
    REGIONS = OCEAN["files"]["regions"]
    SIMULATION[MODEL_KEY] = {**SIMULATION[MODEL_KEY], "regions": REGIONS}
    VEROS |= {"folder": GLOBAL_FOLDER, "regions": REGIONS}
    GEOGRAPHY = [f"{GLOBAL_FOLDER}/{name}" for name in OCEAN["geography"]["sha256"]]
SPIN_UP, SWEEP, EDGE, RUNS = (SIMULATION[key] for key in ("spin_up", "sweep", "edge", "runs"))
WAYS = ["up", "down", *(["side", "side_down", "weak_up", "weak_down"] if SWEEP["side"] else [])]
SWEEP_LEGS = [(way, meltwater) for way in WAYS for meltwater in SWEEP[way]]
SIDE_LEGS = [leg for leg in SWEEP_LEGS if leg[0].startswith("side")]


def geography_source(wildcards):
    name, pins = os.path.basename(wildcards.file), OCEAN["geography"]
    return {"url": f"{pins['url']}/{name}", "sha256": pins["sha256"][name]}


# That of the 4° setup grows with its layers.
VEROS_MB = 4000 * SIMULATION["globe"]["layers"] // 15 if GLOBAL else 3000


def minutes_for(years):
    """About three times what ``years`` take on one core."""
    if not GLOBAL:
        return 20 + years // 3000
    layers, steps = SIMULATION["globe"]["layers"], SIMULATION["globe"]["steps_per_year"]
    return 15 + int(years * layers * (steps or {15: 180, 40: 1080}[layers]) / 7500)


def chunk_numbers(settings):
    return range(1, -(-settings["years"] // settings["chunk_years"]) + 1)


def spin_up_years(wildcards):
    done = (int(wildcards.chunk) - 1) * SPIN_UP["chunk_years"]
    return min(SPIN_UP["chunk_years"], SPIN_UP["years"] - done)


def spin_up_start(wildcards):
    previous = int(wildcards.chunk) - 1
    return f"results/ocean/spin_up/{previous}.nc" if previous else []


SPUN_UP = f"results/ocean/spin_up/{chunk_numbers(SPIN_UP)[-1]}.nc"


def sweep_file(way, meltwater):
    return f"results/ocean/sweep/{way}_{meltwater}.nc"


def sweep_leg(way, meltwater):
    """The place of one value of F in the sweep."""
    if (way, float(meltwater)) not in SWEEP_LEGS:
        raise WorkflowError(f"ocean.simulation.sweep.{way} must include F = {meltwater}")
    return SWEEP_LEGS.index((way, float(meltwater)))


def sweep_start(wildcards):
    way, leg = wildcards.way, sweep_leg(wildcards.way, wildcards.meltwater)
    if way not in ("up", "down") and SWEEP_LEGS[leg - 1][0] != way:
        fork = sweep_file("side", SWEEP["side"][0 if way == "side_down" else -1])
        return "results/ocean/shaken.nc" if way == "side" else fork
    return sweep_file(*SWEEP_LEGS[leg - 1]) if leg else SPUN_UP


def sweep_years(wildcards):
    return SWEEP["side_years" if wildcards.way == "side" else "years"]


def edge_start(wildcards):
    """The previous round's pair, or else the on and the off state."""
    if previous := int(wildcards.chunk) - 1:
        return [f"results/ocean/edge/{previous}.restart.nc"]
    meltwater = EDGE["meltwater"]
    on = next((way for way, value in SIDE_LEGS if value == meltwater), "up")
    off = "weak_down" if ("weak_down", meltwater) in SWEEP_LEGS else "down"
    return [sweep_file(*SWEEP_LEGS[sweep_leg(way, meltwater)]) for way in (on, off)]


def repeat_suffix(seed):
    return "" if seed == RUNS["seed"] else f"_seed{seed}"


def run_start(wildcards):
    """Chunk 0 is the time to settle, which the analysis leaves out.

    It starts from the shaken state in the ensemble, or else from the side branch's leg at its F.
    """
    if chunk := int(wildcards.chunk):
        return f"results/ocean/runs/{wildcards.meltwater}{wildcards.repeat}/{chunk-1}.restart.nc"
    if ENSEMBLE and SIDE_LEGS:
        return "results/ocean/shaken.nc"
    legs = [leg for leg in SIDE_LEGS if leg[1] == float(wildcards.meltwater)]
    return sweep_file(*legs[0]) if legs else SPUN_UP


def run_settings(wildcards):
    seed = int(wildcards.repeat.removeprefix("_seed") or RUNS["seed"])
    return without(RUNS, "meltwater", "more_seeds") | {"seed": seed}


SOURCE, FILES, OCEAN_ANALYSIS = OCEAN["source"], OCEAN["files"], OCEAN["analysis"]
COLLAPSE = SIMULATION.get("collapse")
EARLIER = OCEAN_ANALYSIS["earlier_run"] or (1 if ENSEMBLE else 2)
COMMITTED = ROOT / "resources" / "ocean" / ("world" if SETUP == "world" else "")


def ocean_records():
    """The Veros output behind each reduced file: the runs by their numerals, and the edge."""
    if SOURCE == "files":
        runs, edge = FILES["runs"], FILES["edge_state"]
        if len(runs) < 2:
            raise WorkflowError("ocean.source is files, so ocean.files.runs needs two runs or more")
    else:
        runs = [simulated_run(meltwater, RUNS["seed"]) for meltwater in RUNS["meltwater"]]
        rounds = range(1, EDGE["rounds"] + 1)
        edge = simulated_record("edge", rounds, EDGE["meltwater"]) if rounds else None
    if EARLIER > len(runs):
        raise WorkflowError(f"ocean.analysis.earlier_run: there are only {len(runs)} runs")
    records = dict(zip("I II III IV V VI VII VIII".split(), runs))
    if ENSEMBLE:
        return records | {
            "collapse": simulated_record("collapse", ["paths"], COLLAPSE["meltwater"])
        }
    return records | ({"edge": edge} if edge else {})


def simulated_record(folder, chunks, meltwater):
    means = [f"results/ocean/{folder}/{chunk}.means.nc" for chunk in chunks]
    return {"meltwater": meltwater, "averages": means, "overturning": means}


def simulated_run(meltwater, seed):
    folder = f"runs/{meltwater}{repeat_suffix(seed)}"
    return simulated_record(folder, chunk_numbers(RUNS), meltwater) | {"seed": seed}


OCEAN_RECORDS = ocean_records()
BETWEEN = [label for label in ("edge", "collapse") if label in OCEAN_RECORDS]
OCEAN_RUNS = [label for label in OCEAN_RECORDS if label not in BETWEEN]
END_RUNS = FAR_RUN, NEAR_RUN = OCEAN_RUNS[0], OCEAN_RUNS[-1]
OCEAN_SEEDS = [*dict.fromkeys([RUNS["seed"], *(RUNS["more_seeds"] if SOURCE != "files" else [])])]
REPEATS = [repeat_suffix(seed) for seed in OCEAN_SEEDS]
OCEAN_RECORDS |= {
    f"{label}_seed{seed}": simulated_run(OCEAN_RECORDS[label]["meltwater"], seed)
    for label in (OCEAN_RUNS if ENSEMBLE else END_RUNS)
    for seed in OCEAN_SEEDS[1:]
}
# With two runs, the one shown beside the last can only be the first.
EARLIER_RUN = OCEAN_RUNS[min(EARLIER, len(OCEAN_RUNS) - 1) - 1]
# The edge state is compared with the run at its F, which in the paper is the earlier one.
WORLD = SETUP == "world" and SOURCE != "files"
RUN_AT = dict(zip(RUNS["meltwater"], OCEAN_RUNS)) if WORLD else {}
EDGE_RUN = NEAR_RUN if ENSEMBLE else RUN_AT.get(EDGE["meltwater"], EARLIER_RUN)
EDGE_SHARE = 1 if ENSEMBLE else OCEAN_ANALYSIS["edge_share"]
# The local kernel is costly, and is learnt only in the first run and in those drawn as maps.
MAPPED_RUNS = [EARLIER_RUN, NEAR_RUN]
# All that decides the reduced files, which keep it as an attribute.
OCEAN_RECIPE = {
    "reduction": OCEAN["reduction"],
    **({"files": FILES} if SOURCE == "files" else {"simulation": SIMULATION}),
}


def matching_files(patterns):
    """A pattern without a match stays as it is, for Snakemake to report as missing."""
    patterns = [patterns] if isinstance(patterns, str) else patterns
    if SOURCE != "files":
        return patterns
    patterns = [os.path.expanduser(pattern) for pattern in patterns]
    matches = ([p] if os.path.exists(p) else sorted(glob.glob(p)) or [p] for p in patterns)
    return [path for paths in matches for path in paths]


def veros_output(wildcards):
    record = OCEAN_RECORDS[wildcards.record]
    return {kind: matching_files(record.get(kind, [])) for kind in ("averages", "overturning")}


def whole_run(wildcards):
    means = OCEAN_RECORDS[wildcards.run]["averages"]
    return {"means": means, "restart": means[-1].replace(".means.", ".restart.")}


def probe_starts(wildcards):
    """The ends of the last run's last chunks."""
    means = OCEAN_RECORDS[NEAR_RUN]["averages"][-SIMULATION["probe"]["members"] :]
    return [path.replace(".means.", ".restart.") for path in means]


def collapse_starts(wildcards):
    ends = (OCEAN_RECORDS[NEAR_RUN + repeat]["averages"][-1] for repeat in REPEATS)
    return [path.replace(".means.", ".restart.") for path in ends]


def ocean_record(wildcards):
    return without(OCEAN_RECORDS[wildcards.record], "averages", "overturning")


def sweep_sources(wildcards):
    return FILES["bifurcation"] if SOURCE == "files" else [sweep_file(*leg) for leg in SWEEP_LEGS]


def reduced(label):
    if SOURCE != "committed":
        return f"results/ocean/reduced/{label}.nc"
    return str(
        COMMITTED / ("ensemble" if ENSEMBLE and label in OCEAN_RECORDS else "") / f"{label}.nc"
    )


def linear_files(wildcards):
    if not LINEARISED:
        raise WorkflowError("Only the ocean's controls are linearised; see docs/ocean.md")
    return [reduced(f"linear_{label}") for label in OCEAN_RUNS]


def ocean_modes(method, labels=OCEAN_RUNS, folder="ocean"):
    return [f"results/{folder}/modes/{method}_{label}.nc" for label in labels]


def of_seed(labels, method=None):
    """An input function: those of the runs that the job's seed has, or their modes."""

    def files(wildcards):
        repeated = dict.fromkeys(label + wildcards.repeat for label in labels)
        runs = [label for label in repeated if label in OCEAN_RECORDS]
        return ocean_modes(method, runs) if method else [*map(reduced, runs)]

    return files


def seed_results(folder, repeat=""):
    """What the figures read of one seed."""
    return [
        *(f"results/{folder}/{name}{repeat}.nc" for name in ("comparison", "fingerprint")),
        *ocean_modes("diffusion_map", [label + repeat for label in OCEAN_RUNS], folder),
        *ocean_modes("local_kernel", [label + repeat for label in MAPPED_RUNS], folder),
    ]


# The figures show the ensemble's median seed, and otherwise the first, which alone has all runs.
SHOWN = "ocean/shown" if ENSEMBLE else "ocean"
LINEARISED = SOURCE != "files" and "linear" in SIMULATION and SIMULATION["linear"]["modes"] > 0
TRUTH_INPUT = {"truth": "results/ocean/truth.nc"} if LINEARISED else {}
PROBE_INPUT = [reduced("probe")] if SIMULATION.get("probe") else []
OCEAN_FIGURES = ["ocean_modes"] if LINEARISED else []
SURVEY = reduced("survey") if WORLD and SOURCE == "committed" else "results/ocean/survey.nc"
EDGE_INPUT = {"edge": reduced(label) for label in BETWEEN}
SWEEP_INPUT = {"sweep": reduced("sweep")} if SOURCE != "files" or FILES["bifurcation"] else {}
