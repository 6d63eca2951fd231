rule measure_convergence:
    output:
        result="{results}/convergence/errors.nc",
    log:
        "{results}/logs/measure_convergence.log",
    conda:
        CONDA
    threads: 2
    resources:
        mem_mb=1500,
    params:
        case=config["convergence"],
        code=code("measure_convergence"),
    script:
        "../scripts/measure_convergence.py"
