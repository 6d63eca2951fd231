rule compare_variance:
    input:
        sample=sample_of,
        coordinates="results/coordinates/{map}.nc",
        observables="results/observables/{map}.nc",
    output:
        variance="results/variance/{map}.nc",
    log:
        "results/logs/compare_variance/{map}.log",
    conda:
        CONDA
    params:
        reference=lambda wildcards: config["reference"][config["maps"][wildcards.map]["sample"]],
        code=code("compare_variance"),
    script:
        "../scripts/compare_variance.py"


rule accumulate_indicators:
    input:
        unpack(plan_of("ramps")),
        unpack(fits_for_ramp),
        ramp="results/ramps/{ramp}.nc",
    output:
        indicators="results/indicators/{ramp}.nc",
    log:
        "results/logs/accumulate_indicators/{ramp}.log",
    priority: 1
    conda:
        CONDA
    threads: RAMP_THREADS
    params:
        case=lambda wildcards: seeded("ramps", wildcards.ramp),
        equations=equations_of("ramps"),
        indicators=tipping_settings("names", "window"),
        code=code("accumulate_indicators"),
    script:
        "../scripts/accumulate_indicators.py"


rule predict_tipping:
    input:
        ramp="results/ramps/{ramp}.nc",
        indicators="results/indicators/{ramp}.nc",
        branch=branch_of_ramp,
    output:
        tipping="results/tipping/{ramp}.nc",
    log:
        "results/logs/predict_tipping/{ramp}.log",
    conda:
        CONDA
    params:
        lines=tipping_settings("segments", "bins"),
        code=code("predict_tipping"),
    script:
        "../scripts/predict_tipping.py"
