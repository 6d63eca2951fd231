rule judge_transitions:
    input:
        lambda wildcards: downloads_in(wildcards.measured),
    output:
        records="results/cases/transitions/{measured}.csv",
    log:
        "results/logs/judge_transitions/{measured}.log",
    conda:
        CONDA
    params:
        code=code("judge_transitions"),
    script:
        "../scripts/judge_transitions.py"


rule tabulate_transitions:
    input:
        expand(
            "results/cases/transitions/{measured}.csv",
            measured=["chick_heart", "thermoacoustic", "anoxia", "green_sahara", "paleoclimate"],
        ),
    output:
        table="{results}/cases/transitions.md",
        figure="{results}/cases/transitions.png",
    log:
        "{results}/logs/tabulate_transitions.log",
    conda:
        CONDA
    params:
        code=code("tabulate_transitions"),
    script:
        "../scripts/tabulate_transitions.py"


rule join_sahara:
    input:
        downloads_in("green_sahara"),
    output:
        cells="{results}/cases/sahara.csv",
    log:
        "{results}/logs/join_sahara.log",
    conda:
        CONDA
    params:
        code=code("join_sahara"),
    script:
        "../scripts/join_sahara.py"


rule add_hosing:
    input:
        amoc="results/downloads/cesm_collapse/AMOC_transport_depth_0-1000m.nc",
    output:
        table="{results}/cases/cesm_collapse.csv",
    log:
        "{results}/logs/add_hosing.log",
    conda:
        CONDA
    params:
        code=code("add_hosing"),
    script:
        "../scripts/add_hosing.py"


rule:
    """Judge the published records of measured transitions."""
    name:
        "case-transitions"
    input:
        "results/cases/transitions.md",
        expand(
            "results/datasets/{name}/report.html",
            name=sorted({"case-heart", "case-sahara"} & {*DATASETS}),
        ),
