from snakemake.utils import min_version

min_version("9.0")


include: "workflow/rules/settings.smk"
include: "workflow/rules/common.smk"
include: "workflow/rules/simulation.smk"
include: "workflow/rules/spectral.smk"
include: "workflow/rules/observables.smk"
include: "workflow/rules/warning.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/ocean.smk"
include: "workflow/rules/claims.smk"
include: "workflow/rules/publish.smk"
include: "workflow/rules/datasets.smk"
include: "workflow/rules/transitions.smk"
include: "workflow/rules/convergence.smk"
include: "workflow/rules/skill.smk"


report: "workflow/report/workflow.rst"


rule reproduce_all:
    name:
        "reproduce-all"
    default_target: True
    input:
        PAPER_RESULTS,
        "results/provenance.json",
