# The config, checked, and what all rules share.
include: "workflow/rules/common.smk"
# A model's stages, in their order. Figures 1-9 and your own models take this same path.
include: "workflow/rules/simulation.smk"
include: "workflow/rules/spectral.smk"
include: "workflow/rules/observables.smk"
include: "workflow/rules/warning.smk"
include: "workflow/rules/repeats.smk"
# The ocean's stages, for Figures 10-14 and Table I.
include: "workflow/rules/ocean_simulation.smk"
include: "workflow/rules/ocean_analysis.smk"
# What is published.
include: "workflow/rules/models.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/claims.smk"
include: "workflow/rules/publish.smk"
# Beyond the paper: verdicts on data, and how well the methods do.
include: "workflow/rules/datasets.smk"
include: "workflow/rules/transitions.smk"
include: "workflow/rules/convergence.smk"
include: "workflow/rules/skill.smk"


report: "workflow/report/workflow.rst"


rule reproduce_all:
    """Make the paper's figures and table, test its claims, and write the article."""
    name:
        "reproduce-all"
    default_target: True
    input:
        REPRODUCTION,
