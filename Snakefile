include: "workflow/rules/all.smk"


# As in workflow/Snakefile: Snakemake ignores the default target of an included file.
rule reproduce_all:
    name:
        "reproduce-all"
    default_target: True
    input:
        PAPER_RESULTS,
        "results/provenance.json",
