rule score_skill:
    output:
        scores="results/skill/scores/{situation}.nc",
    log:
        "results/logs/score_skill/{situation}.log",
    conda:
        CONDA
    resources:
        runtime=20,
    params:
        draws=config["skill"]["draws"],
        compared=config["skill"]["compared"],
        seed=config["skill"]["seed"],
        max_points=config["skill"]["max_points"],
        code=code("score_skill"),
    script:
        "../scripts/score_skill.py"


rule tabulate_skill:
    input:
        scores=expand("results/skill/scores/{name}.nc", name=config["skill"]["cases"]),
    output:
        table="{results}/skill/skill.csv",
        text="{results}/skill/skill.md",
    log:
        "{results}/logs/tabulate_skill.log",
    conda:
        CONDA
    params:
        code=code("tabulate_skill"),
    script:
        "../scripts/tabulate_skill.py"


rule score_ablation:
    output:
        scores="results/skill/ablation/{correction}.nc",
    log:
        "results/logs/score_ablation/{correction}.log",
    conda:
        CONDA
    resources:
        runtime=30,
    params:
        draws=config["skill"]["draws"],
        seed=config["skill"]["seed"],
        code=code("score_ablation"),
    script:
        "../scripts/score_ablation.py"


rule ablation:
    """Score the verdict with each of its special corrections left out."""
    input:
        scores=expand(
            "results/skill/ablation/{name}.nc", name=["nothing", *config["skill"]["corrections"]]
        ),
    output:
        text="results/skill/ablation.md",
    log:
        "results/logs/ablation.log",
    conda:
        CONDA
    params:
        code=code("ablation"),
    script:
        "../scripts/ablation.py"


rule skill:
    """Measure the verdict's error rates on systems whose truth is known."""
    input:
        table="results/skill/skill.csv",
    output:
        figure_files("skill", caption="skill"),
    log:
        "results/logs/skill.log",
    conda:
        CONDA
    params:
        code=code("skill"),
    script:
        "../scripts/skill.py"
