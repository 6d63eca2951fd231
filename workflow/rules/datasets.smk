include: "dataset_sheet.smk"


rule read_data:
    input:
        inputs=of_dataset("inputs"),
        baseline=of_dataset("baseline"),
        grids=of_dataset("grids"),
    output:
        record="results/datasets/{dataset}/stages/record.nc",
    log:
        "results/logs/read_data/{dataset}.log",
    conda:
        CONDA
    resources:
        mem_mb=memory_for_data,
        runtime=30,
    params:
        folders=state_of_folders,
        reading=of_dataset("reading"),
        observable=of_dataset("observable"),
        code=code("read_data"),
    script:
        "../scripts/read_data.py"


rule decompose_data:
    input:
        record="results/datasets/{dataset}/stages/record.nc",
    output:
        decomposition="results/datasets/{dataset}/stages/decomposition.nc",
    log:
        "results/logs/decompose_data/{dataset}.log",
    conda:
        CONDA
    threads: 2
    resources:
        mem_mb=memory_for_data,
        runtime=30,
    params:
        settings=of_dataset("settings"),
        code=code("decompose_data"),
    script:
        "../scripts/decompose_data.py"


rule learn_observable:
    input:
        record="results/datasets/{dataset}/stages/record.nc",
        decomposition="results/datasets/{dataset}/stages/decomposition.nc",
    output:
        modes="results/datasets/{dataset}/stages/modes.nc",
    log:
        "results/logs/learn_observable/{dataset}.log",
    conda:
        CONDA
    threads: 2
    resources:
        mem_mb=memory_for_data,
        runtime=30,
    params:
        settings=of_dataset("settings"),
        code=code("learn_observable"),
    script:
        "../scripts/learn_observable.py"


rule assess_warning:
    input:
        record="results/datasets/{dataset}/stages/record.nc",
        decomposition="results/datasets/{dataset}/stages/decomposition.nc",
        modes="results/datasets/{dataset}/stages/modes.nc",
    output:
        result="results/datasets/{dataset}/stages/result.nc",
    log:
        "results/logs/assess_warning/{dataset}.log",
    conda:
        CONDA
    threads: 2
    resources:
        mem_mb=memory_for_data,
        runtime=30,
    params:
        settings=of_dataset("settings"),
        code=code("assess_warning"),
    script:
        "../scripts/assess_warning.py"


rule write_report:
    input:
        record="results/datasets/{dataset}/stages/record.nc",
        result="results/datasets/{dataset}/stages/result.nc",
    output:
        report=report(
            "results/datasets/{dataset}/report.html",
            caption="../report/dataset.rst",
            category="Data sets",
            labels={"data set": "{dataset}"},
        ),
        summary="results/datasets/{dataset}/summary.json",
        observable="results/datasets/{dataset}/observable.nc",
        model="results/datasets/{dataset}/model.nc",
        ranking="results/datasets/{dataset}/ranking.csv",
    log:
        "results/logs/write_report/{dataset}.log",
    conda:
        CONDA
    resources:
        mem_mb=memory_for_data,
    params:
        command=of_dataset("command"),
        code=code("write_report"),
    script:
        "../scripts/write_report.py"


rule map_data:
    input:
        inputs=of_dataset("inputs"),
        baseline=of_dataset("baseline"),
        grids=of_dataset("grids"),
    output:
        report="results/maps/{dataset}/report.html",
        cells="results/maps/{dataset}/map.nc",
    log:
        "results/logs/map_data/{dataset}.log",
    conda:
        CONDA
    threads: 8
    resources:
        mem_mb=4000,
        runtime=120,
    params:
        folders=state_of_folders,
        reading=of_dataset("reading"),
        settings=of_dataset("settings"),
        scheduler=of_dataset("scheduler"),
        command=of_dataset("command"),
        code=code("map_data"),
    script:
        "../scripts/map_data.py"


for dataset in DATASETS:

    rule:
        """Write a report on this row of the sheet of data sets."""
        name:
            dataset
        input:
            f"{DATASETS[dataset].folder}/report.html",


rule gather_datasets:
    """Run every row of the sheet, and gather their ratios in one table and one forest plot."""
    name:
        "all-datasets"
    input:
        results=[entry.result for entry in DATASETS.values()],
        observables=[
            f"{entry.folder}/observable.nc"
            for entry in DATASETS.values()
            if entry.result.endswith(".json")
        ],
    output:
        table="results/datasets/ratios.csv",
        figure=figure_files("forest", caption="forest"),
    log:
        "results/logs/gather_datasets.log",
    conda:
        CONDA
    params:
        names=list(DATASETS),
        code=code("gather_datasets"),
    script:
        "../scripts/gather_datasets.py"


rule write_example:
    output:
        near="{results}/example/near.csv",
        baseline="{results}/example/baseline.csv",
    log:
        "{results}/logs/write_example.log",
    conda:
        CONDA
    params:
        seed=config["seed"],
        code=code("write_example"),
    script:
        "../scripts/write_example.py"


rule retrieve:
    output:
        file="results/downloads/{file}",
    log:
        "results/logs/retrieve/{file}.log",
    localrule: True
    conda:
        CONDA
    params:
        source=of_download,
        folder=config["datasets"]["folder"],
        code=code("retrieve"),
    script:
        "../scripts/retrieve.py"


rule cut_cold_periods:
    input:
        core="results/downloads/ngrip/NGRIP_10yr.csv",
        onsets="results/downloads/ngrip/GIS_table.txt",
    output:
        periods="{results}/cases/ngrip_cold_periods.csv",
    log:
        "{results}/logs/cut_cold_periods.log",
    conda:
        CONDA
    params:
        lengths=config["datasets"]["cold_periods"],
        code=code("cut_cold_periods"),
    script:
        "../scripts/cut_cold_periods.py"
