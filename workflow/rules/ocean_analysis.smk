rule reduce_ocean:
    input:
        unpack(veros_output),
    output:
        reduced="results/ocean/reduced/{record}.nc",
    log:
        "results/logs/reduce_ocean/{record}.log",
    wildcard_constraints:
        record="|".join(OCEAN_RECORDS),
    conda:
        CONDA
    resources:
        mem_mb=6000,
        runtime=120,
    params:
        record=ocean_record,
        recipe=OCEAN_RECIPE,
        code=code("reduce_ocean"),
    script:
        "../scripts/reduce_ocean.py"


rule collect_sweep:
    input:
        legs=sweep_sources,
    output:
        sweep="{results}/ocean/reduced/sweep.nc",
    log:
        "{results}/logs/collect_sweep.log",
    conda:
        CONDA
    params:
        recipe=OCEAN_RECIPE,
        code=code("collect_sweep"),
    script:
        "../scripts/collect_sweep.py"


rule learn_ocean_modes:
    input:
        run=lambda wildcards: reduced(wildcards.run),
    output:
        modes="results/ocean/modes/{method}_{run}.nc",
    log:
        "results/logs/learn_ocean_modes/{method}_{run}.log",
    wildcard_constraints:
        method="diffusion_map|local_kernel",
    conda:
        CONDA
    resources:
        mem_mb=2000,
    params:
        options=lambda wildcards: OCEAN_ANALYSIS[wildcards.method],
        share=OCEAN_ANALYSIS["extreme_share"],
        recipe=OCEAN_RECIPE,
        code=code("learn_ocean_modes"),
    script:
        "../scripts/learn_ocean_modes.py"


rule compare_ocean_runs:
    input:
        runs=of_seed(OCEAN_RUNS),
        modes=of_seed(END_RUNS, "diffusion_map"),
    output:
        comparison="results/ocean/comparison{repeat}.nc",
    log:
        "results/logs/compare_ocean_runs{repeat}.log",
    conda:
        CONDA
    resources:
        mem_mb=3000,
    params:
        shown=OCEAN_ANALYSIS["series"],
        options=OCEAN_ANALYSIS["diffusion_map"],
        code=code("compare_ocean_runs"),
    script:
        "../scripts/compare_ocean_runs.py"


rule match_edge_state:
    input:
        **EDGE_INPUT,
        ends=of_seed(END_RUNS),
        base=lambda wildcards: of_seed([EDGE_RUN])(wildcards) or [reduced(EDGE_RUN)],
        diffusion_map=of_seed(OCEAN_RUNS, "diffusion_map"),
        local_kernel=of_seed([FAR_RUN, *MAPPED_RUNS], "local_kernel"),
        comparison="results/ocean/comparison{repeat}.nc",
    output:
        fingerprint="results/ocean/fingerprint{repeat}.nc",
    log:
        "results/logs/match_edge_state{repeat}.log",
    conda:
        CONDA
    resources:
        mem_mb=2000,
    params:
        share=EDGE_SHARE,
        code=code("match_edge_state"),
    script:
        "../scripts/match_edge_state.py"


rule judge_ocean:
    input:
        runs=of_seed(END_RUNS),
    output:
        verdict="results/ocean/verdict{repeat}.json",
    log:
        "results/logs/judge_ocean{repeat}.log",
    conda:
        CONDA
    resources:
        mem_mb=2000,
    params:
        seed=config["seed"],
        code=code("judge_ocean"),
    script:
        "../scripts/judge_ocean.py"


rule compare_true_modes:
    input:
        runs=[reduced(label) for label in OCEAN_RUNS],
        linear=linear_files,
        diffusion_map=ocean_modes("diffusion_map"),
        local_kernel=ocean_modes("local_kernel", MAPPED_RUNS),
        probe=PROBE_INPUT,
    output:
        truth="{results}/ocean/truth.nc",
    log:
        "{results}/logs/compare_true_modes.log",
    conda:
        CONDA
    resources:
        mem_mb=3000,
    params:
        seed=config["seed"],
        detrending=OCEAN_ANALYSIS["detrending"],
        code=code("compare_true_modes"),
    script:
        "../scripts/compare_true_modes.py"


rule show_ocean_seed:
    input:
        [path for repeat in REPEATS for path in seed_results("ocean", repeat)],
    output:
        [path.replace("results", "{results}", 1) for path in seed_results("ocean/shown")],
    log:
        "{results}/logs/show_ocean_seed.log",
    conda:
        CONDA
    params:
        seeds=OCEAN_SEEDS,
        code=code("show_ocean_seed"),
    script:
        "../scripts/show_ocean_seed.py"


rule claim_ocean:
    input:
        **SWEEP_INPUT,
        **TRUTH_INPUT,
        verdicts=expand("results/ocean/verdict{repeat}.json", repeat=REPEATS),
        comparisons=expand("results/ocean/comparison{repeat}.nc", repeat=REPEATS),
        fingerprints=expand("results/ocean/fingerprint{repeat}.nc", repeat=REPEATS),
        modes=ocean_modes("diffusion_map", [NEAR_RUN + repeat for repeat in REPEATS]),
        local=ocean_modes("local_kernel", [NEAR_RUN + repeat for repeat in REPEATS]),
    output:
        claims="{results}/ocean/claims.json",
    log:
        "{results}/logs/claim_ocean.log",
    conda:
        CONDA
    params:
        code=code("claim_ocean"),
    script:
        "../scripts/claim_ocean.py"
