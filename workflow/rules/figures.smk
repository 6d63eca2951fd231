include: "figure_table.smk"


for figure, (function, arguments) in FIGURES.items():
    files = {name: value for name, value in arguments.items() if isinstance(value, str | list)}

    rule:
        """Draw this figure into results/figures."""
        name:
            f"plot_{figure}" if figure.startswith("ocean") else figure
        input:
            **files,
        output:
            figure_files(figure),
        log:
            f"results/logs/{figure}.log",
        conda:
            CONDA
        params:
            function=f"critmode.studies.{function}",
            numbers=without(arguments, *files),
            title=title(figure),
            code=code("draw_figure", drawing_file(figure)),
        script:
            "../scripts/draw_figure.py"


rule table1:
    """Write the paper's Table I into results/tables."""
    input:
        modes=ocean_modes("diffusion_map", folder=SHOWN),
    output:
        csv=report(
            "results/tables/table1.csv",
            caption="../report/table1.rst",
            category="Tables",
            labels={"table": "table1"},
        ),
        markdown="results/tables/table1.md",
    log:
        "results/logs/table1.log",
    conda:
        CONDA
    params:
        code=code("table1"),
    script:
        "../scripts/table1.py"
