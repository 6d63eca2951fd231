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


rule compare_observables:
    input:
        plan="results/plans/{model}.nc",
        sample="results/samples/model-{model}.nc",
        coordinates=lambda w: expand("results/coordinates/{map}.nc", map=level_cases(w.model)),
        observables=lambda w: f"results/observables/{level_cases(w.model)[-1]}.nc",
        spectrum="results/spectra/model-{model}.nc",
    output:
        comparison="results/comparisons/{model}.nc",
        model="results/models/{model}/model.nc",
        sensors="results/models/{model}/sensors.nc",
    log:
        "results/logs/compare_observables/{model}.log",
    priority: 1
    conda:
        CONDA
    resources:
        mem_mb=2000,
    params:
        sensors=lambda w: config["models"][w.model].get("sensors", 3),
        code=code("compare_observables"),
    script:
        "../scripts/compare_observables.py"
