rule fetch_resource:
    output:
        file=str(ROOT / "resources" / "{file}"),
    log:
        "results/logs/fetch_resource/{file}.log",
    localrule: True
    conda:
        CONDA
    params:
        url=resource_url,
    script:
        "../scripts/fetch_resource.py"
