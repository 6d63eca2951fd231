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
        run=reduced("{run}"),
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
        runs=[reduced(label) for label in OCEAN_RUNS],
        modes=ocean_modes("diffusion_map")[-1],
    output:
        comparison="{results}/ocean/comparison.nc",
    log:
        "{results}/logs/compare_ocean_runs.log",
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
        far=reduced(OCEAN_RUNS[0]),
        base=reduced(EDGE_RUN),
        near=reduced(NEAR_RUN),
        diffusion_map=ocean_modes("diffusion_map"),
        local_kernel=ocean_modes("local_kernel", MAPPED_RUNS),
        comparison="results/ocean/comparison.nc",
    output:
        fingerprint="{results}/ocean/fingerprint.nc",
    log:
        "{results}/logs/match_edge_state.log",
    conda:
        CONDA
    resources:
        mem_mb=2000,
    params:
        share=OCEAN_ANALYSIS["edge_share"],
        code=code("match_edge_state"),
    script:
        "../scripts/match_edge_state.py"


rule judge_ocean:
    input:
        runs=[reduced(OCEAN_RUNS[0]), reduced(NEAR_RUN)],
    output:
        verdict="{results}/ocean/verdict.json",
    log:
        "{results}/logs/judge_ocean.log",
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
        linear=[reduced(f"linear_{label}") for label in OCEAN_RUNS],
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


use rule compare_ocean_runs as compare_ocean_repeats with:
    input:
        runs=REPEATED_RUNS,
        modes=ocean_modes("diffusion_map", [f"{NEAR_RUN}_seed{{seed}}"])[0],
    output:
        comparison="results/ocean/comparison_seed{seed}.nc",
    log:
        "results/logs/compare_ocean_repeats/{seed}.log",


use rule judge_ocean as judge_ocean_repeats with:
    input:
        runs=REPEATED_RUNS,
    output:
        verdict="results/ocean/verdict_seed{seed}.json",
    log:
        "results/logs/judge_ocean_repeats/{seed}.log",


rule claim_ocean:
    input:
        **SWEEP_INPUT,
        **TRUTH_INPUT,
        repeats=expand("results/ocean/comparison_seed{seed}.nc", seed=MORE_SEEDS),
        verdicts=expand("results/ocean/verdict_seed{seed}.json", seed=MORE_SEEDS),
        comparison="results/ocean/comparison.nc",
        modes=ocean_modes("diffusion_map")[-1],
        local=ocean_modes("local_kernel")[-1],
        fingerprint="results/ocean/fingerprint.nc",
        verdict="results/ocean/verdict.json",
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
