rule solve_spectrum:
    output:
        spectrum="results/spectra/{spectrum}.nc",
    log:
        "results/logs/solve_spectrum/{spectrum}.log",
    conda:
        CONDA
    params:
        case=lookup("spectra/{spectrum}", within=config),
        code=code("solve_spectrum"),
    script:
        "../scripts/solve_spectrum.py"


rule learn_coordinates:
    input:
        sample=sample_of,
    output:
        coordinates="results/coordinates/{map}.nc",
    log:
        "results/logs/learn_coordinates/{map}.log",
    conda:
        CONDA
    resources:
        mem_mb=2500,
    params:
        dmap=lambda wildcards: only(config["maps"][wildcards.map], "control", "epsilon"),
        code=code("learn_coordinates"),
    script:
        "../scripts/learn_coordinates.py"
