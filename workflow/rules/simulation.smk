rule continue_branch:
    output:
        branch="results/branches/{branch}.nc",
    log:
        "results/logs/continue_branch/{branch}.log",
    # repeat_ramp waits for it.
    priority: 1
    conda:
        CONDA
    params:
        case=lookup("branches/{branch}", within=config),
        code=code("continue_branch"),
    script:
        "../scripts/continue_branch.py"


rule trace_escape:
    output:
        route="results/routes/{spectrum}.nc",
    log:
        "results/logs/trace_escape/{spectrum}.log",
    conda:
        CONDA
    params:
        model=lookup("spectra/{spectrum}/model", within=config),
        sigma=lookup("spectra/{spectrum}/sigma", within=config),
        controls=lookup("spectra/{spectrum}/controls", within=config),
        code=code("trace_escape"),
    script:
        "../scripts/trace_escape.py"


rule simulate_sample:
    output:
        sample="results/samples/{sample}.nc",
    log:
        "results/logs/simulate_sample/{sample}.log",
    conda:
        CONDA
    params:
        case=lambda wildcards: seeded("samples", wildcards.sample),
        code=code("simulate_sample"),
    script:
        "../scripts/simulate_sample.py"


rule simulate_ramp:
    output:
        ramp="results/ramps/{ramp}.nc",
    log:
        "results/logs/simulate_ramp/{ramp}.log",
    priority: 1
    conda:
        CONDA
    threads: RAMP_THREADS
    params:
        case=lambda wildcards: seeded("ramps", wildcards.ramp),
        tipped_share=config["tipping"]["tipped_share"],
        code=code("simulate_ramp"),
    script:
        "../scripts/simulate_ramp.py"
