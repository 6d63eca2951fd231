MODEL_FIGURES = ["branch", "modes", "coordinates", "observables", "warning"]
MODEL_FILES = ["report.html", "model.nc", "sensors.nc"]


rule report_model:
    input:
        plan="results/plans/{model}.nc",
        branch="results/branches/model-{model}.nc",
        comparison="results/comparisons/{model}.nc",
        tipping=expand("results/tipping/model-{{model}}.{speed}.nc", speed=SPEEDS),
    output:
        expand("results/models/{{model}}/{name}.{kind}", name=MODEL_FIGURES, kind=["png", "pdf"]),
        report="results/models/{model}/report.html",
        summary="results/models/{model}/summary.json",
    log:
        "results/logs/report_model/{model}.log",
    conda:
        CONDA
    params:
        code=code("report_model"),
    script:
        "../scripts/report_model.py"


for model in config["models"]:

    rule:
        """Put this model through the paper's pipeline, and write its report."""
        name:
            f"model-{model}"
        input:
            expand("results/models/{model}/{file}", model=model, file=MODEL_FILES),
