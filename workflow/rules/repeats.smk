include: "repeat_inputs.smk"


# One job loops over the seeds: a job for each stage and seed would spend its time on starting up.
# These are the longest jobs, so they go first and the short ones fill the other cores.
rule repeat_maps:
    input:
        unpack(spectra_of),
    output:
        measures="results/repeats/samples/{sample}.nc",
    log:
        "results/logs/repeat_maps/{sample}.log",
    priority: 1
    conda:
        CONDA
    resources:
        mem_mb=2500,
        runtime=2 * config["n_seeds"] + 5,
    params:
        cases=lambda wildcards: seeded_cases("samples", wildcards.sample),
        equations=equations_of("samples"),
        maps=maps_of,
        reference=lambda wildcards: config["reference"].get(wildcards.sample),
        code=code("repeat_maps"),
    script:
        "../scripts/repeat_maps.py"


rule repeat_ramp:
    input:
        branch="results/branches/{ramp}.nc",
    output:
        measures="results/repeats/ramps/{ramp}.nc",
    log:
        "results/logs/repeat_ramp/{ramp}.log",
    priority: 1
    conda:
        CONDA
    threads: RAMP_THREADS
    resources:
        mem_mb=3000,
        runtime=2 * config["n_seeds"] + 5,
    params:
        cases=lambda wildcards: seeded_cases("ramps", wildcards.ramp),
        observables=lookup("tipping/observables/{ramp}", within=config),
        tipping=only(config["tipping"], "tipped_share", "window", "segments"),
        equations=equations_of("ramps"),
        fits=fit_settings,
        code=code("repeat_ramp"),
    script:
        "../scripts/repeat_ramp.py"
