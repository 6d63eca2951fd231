rule solve_spectrum:
    input:
        unpack(plan_of("spectra")),
    output:
        spectrum="results/spectra/{spectrum}.nc",
    log:
        "results/logs/solve_spectrum/{spectrum}.log",
    conda:
        CONDA
    params:
        case=lambda wildcards: case_of("spectra", wildcards.spectrum),
        equations=equations_of("spectra"),
        code=code("solve_spectrum"),
    script:
        "../scripts/solve_spectrum.py"


rule learn_coordinates:
    input:
        unpack(plan_of("maps")),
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
        case=map_case,
        code=code("learn_coordinates"),
    script:
        "../scripts/learn_coordinates.py"
