include: "ocean_inputs.smk"


# Each job is one chunk of a Veros run, so a kill loses no more than that chunk.
MELTWATER = r"[-+.e\d]+"


wildcard_constraints:
    repeat=r"(_seed\d+)?",


rule retrieve_geography:
    output:
        file="results/ocean/inputs/{file}",
    log:
        "results/logs/retrieve_geography/{file}.log",
    localrule: True
    conda:
        CONDA
    params:
        source=geography_source,
        folder=config["datasets"]["folder"],
        code=code("retrieve"),
    script:
        "../scripts/retrieve.py"


rule spin_up_ocean:
    input:
        restart=spin_up_start,
        geography=GEOGRAPHY,
    output:
        restart="results/ocean/spin_up/{chunk}.nc",
    log:
        "results/logs/spin_up_ocean/{chunk}.log",
    wildcard_constraints:
        chunk=r"\d+",
    conda:
        OCEAN_CONDA
    resources:
        mem_mb=VEROS_MB,
        runtime=minutes_for(SPIN_UP["chunk_years"]),
    params:
        veros=VEROS,
        meltwater=SPIN_UP["meltwater"],
        years=spin_up_years,
        code=code("spin_up_ocean"),
    script:
        "../scripts/spin_up_ocean.py"


rule shake_ocean:
    input:
        restart=SPUN_UP,
        geography=GEOGRAPHY,
    output:
        restart="{results}/ocean/shaken.nc",
    log:
        "{results}/logs/shake_ocean.log",
    conda:
        OCEAN_CONDA
    resources:
        mem_mb=VEROS_MB,
        runtime=minutes_for(3 * SWEEP["shake"]["years"]),
    params:
        veros=VEROS,
        meltwater=SWEEP["side"][:1],
        shake=SWEEP["shake"],
        code=code("shake_ocean"),
    script:
        "../scripts/shake_ocean.py"


rule sweep_ocean:
    input:
        restart=sweep_start,
        geography=GEOGRAPHY,
    output:
        restart="results/ocean/sweep/{way}_{meltwater}.nc",
    log:
        "results/logs/sweep_ocean/{way}_{meltwater}.log",
    wildcard_constraints:
        way="up|down|side|side_down|weak_up|weak_down",
        meltwater=MELTWATER,
    conda:
        OCEAN_CONDA
    resources:
        mem_mb=VEROS_MB,
        runtime=minutes_for(max(SWEEP["years"], SWEEP["side_years"])),
    params:
        veros=VEROS,
        years=sweep_years,
        ramp_years=SWEEP["ramp_years"],
        code=code("sweep_ocean"),
    script:
        "../scripts/sweep_ocean.py"


rule track_edge:
    input:
        restarts=edge_start,
        geography=GEOGRAPHY,
    output:
        restart="results/ocean/edge/{chunk}.restart.nc",
        means="results/ocean/edge/{chunk}.means.nc",
    log:
        "results/logs/track_edge/{chunk}.log",
    wildcard_constraints:
        chunk=r"\d+",
    conda:
        OCEAN_CONDA
    resources:
        mem_mb=VEROS_MB,
        runtime=minutes_for((EDGE["bisections"] + 2) * EDGE["max_years"]),
    params:
        veros=VEROS,
        edge=without(EDGE, "rounds"),
        code=code("track_edge"),
    script:
        "../scripts/track_edge.py"


rule run_ocean:
    input:
        restart=run_start,
        geography=GEOGRAPHY,
    output:
        restart="results/ocean/runs/{meltwater}{repeat}/{chunk}.restart.nc",
        means="results/ocean/runs/{meltwater}{repeat}/{chunk}.means.nc",
    log:
        "results/logs/run_ocean/{meltwater}{repeat}_{chunk}.log",
    wildcard_constraints:
        meltwater=MELTWATER,
        chunk=r"\d+",
    conda:
        OCEAN_CONDA
    resources:
        mem_mb=VEROS_MB,
        runtime=minutes_for(max(RUNS["chunk_years"], RUNS["settle_years"])),
    params:
        veros=VEROS,
        runs=run_settings,
        code=code("run_ocean"),
    script:
        "../scripts/run_ocean.py"


rule collapse_ocean:
    input:
        restarts=collapse_starts,
        geography=GEOGRAPHY,
    output:
        means="{results}/ocean/collapse/paths.means.nc",
    log:
        "{results}/logs/collapse_ocean.log",
    conda:
        OCEAN_CONDA
    resources:
        mem_mb=VEROS_MB,
        runtime=minutes_for(len(OCEAN_SEEDS) * COLLAPSE["max_years"] if ENSEMBLE else 0),
    params:
        veros=VEROS,
        seeds=OCEAN_SEEDS,
        runs=only(RUNS, "noise", "collapsed_below"),
        collapse=COLLAPSE,
        code=code("collapse_ocean"),
    script:
        "../scripts/collapse_ocean.py"


rule survey_ocean:
    input:
        spin_up=expand("results/ocean/spin_up/{chunk}.nc", chunk=chunk_numbers(SPIN_UP)),
        geography=GEOGRAPHY,
    output:
        survey="{results}/ocean/survey.nc",
    log:
        "{results}/logs/survey_ocean.log",
    conda:
        OCEAN_CONDA
    resources:
        mem_mb=VEROS_MB,
        runtime=minutes_for(SIMULATION["sample_years"]),
    params:
        veros=VEROS,
        code=code("survey_ocean"),
    script:
        "../scripts/survey_ocean.py"


rule linearise_ocean:
    input:
        unpack(whole_run),
        geography=GEOGRAPHY,
    output:
        linear="results/ocean/reduced/linear_{run}.nc",
    log:
        "results/logs/linearise_ocean/{run}.log",
    conda:
        OCEAN_CONDA
    resources:
        mem_mb=4000,
        runtime=30,
    params:
        veros=VEROS,
        recipe=OCEAN_RECIPE,
        code=code("linearise_ocean"),
    script:
        "../scripts/linearise_ocean.py"


rule probe_ocean:
    input:
        restarts=probe_starts,
        linear=f"results/ocean/reduced/linear_{NEAR_RUN}.nc",
        geography=GEOGRAPHY,
    output:
        probe="{results}/ocean/reduced/probe.nc",
    log:
        "{results}/logs/probe_ocean.log",
    conda:
        OCEAN_CONDA
    resources:
        mem_mb=VEROS_MB,
        runtime=60,
    params:
        veros=VEROS,
        recipe=OCEAN_RECIPE,
        code=code("probe_ocean"),
    script:
        "../scripts/probe_ocean.py"
