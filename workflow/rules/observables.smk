rule fit_observables:
    input:
        sample=sample_of,
        coordinates="results/coordinates/{map}.nc",
    output:
        observables="results/observables/{map}.nc",
    log:
        "results/logs/fit_observables/{map}.log",
    conda:
        CONDA
    params:
        variables=lambda wildcards: config["fit_variables"].get(wildcards.map),
        code=code("fit_observables"),
    script:
        "../scripts/fit_observables.py"


rule compare_modes:
    input:
        observables="results/observables/{map}.nc",
        spectrum=lambda w: f"results/spectra/{config['agreement'][w.map]['spectrum']}.nc",
    output:
        agreement="results/agreement/{map}.nc",
    log:
        "results/logs/compare_modes/{map}.log",
    conda:
        CONDA
    params:
        modes=lookup("agreement/{map}/modes", within=config),
        code=code("compare_modes"),
    script:
        "../scripts/compare_modes.py"
