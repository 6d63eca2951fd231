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
        case=lambda wildcards: case_of("branches", wildcards.branch),
        equations=equations_of("branches"),
        code=code("continue_branch"),
    script:
        "../scripts/continue_branch.py"


rule plan_model:
    input:
        branch="results/branches/model-{model}.nc",
    output:
        plan="results/plans/{model}.nc",
    log:
        "results/logs/plan_model/{model}.log",
    conda:
        CONDA
    params:
        case=plan_settings,
        equations=lambda wildcards: model_code(config["models"][wildcards.model]["source"]),
        code=code("plan_model"),
    script:
        "../scripts/plan_model.py"


rule trace_escape:
    output:
        route="results/routes/{spectrum}.nc",
    log:
        "results/logs/trace_escape/{spectrum}.log",
    conda:
        CONDA
    params:
        case=lookup("spectra/{spectrum}", within=config),
        equations=equations_of("spectra"),
        code=code("trace_escape"),
    script:
        "../scripts/trace_escape.py"


rule simulate_sample:
    input:
        unpack(plan_of("samples")),
    output:
        sample="results/samples/{sample}.nc",
    log:
        "results/logs/simulate_sample/{sample}.log",
    conda:
        CONDA
    params:
        case=lambda wildcards: seeded("samples", wildcards.sample),
        equations=equations_of("samples"),
        code=code("simulate_sample"),
    script:
        "../scripts/simulate_sample.py"


rule simulate_ramp:
    input:
        unpack(plan_of("ramps")),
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
        equations=equations_of("ramps"),
        cutoff=tipping_settings("tipped_share", "must_tip"),
        code=code("simulate_ramp"),
    script:
        "../scripts/simulate_ramp.py"
