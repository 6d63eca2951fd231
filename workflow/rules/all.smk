from snakemake.utils import min_version

min_version("9.13.5")


include: "source.smk"
include: "settings.smk"
include: "common.smk"
include: "simulation.smk"
include: "spectral.smk"
include: "observables.smk"
include: "warning.smk"
include: "repeat_inputs.smk"
include: "repeats.smk"
include: "figures.smk"
include: "ocean.smk"
include: "claims.smk"
include: "publish.smk"
include: "datasets.smk"
include: "transitions.smk"
include: "convergence.smk"
include: "skill.smk"


if BY_URL:

    include: "resources.smk"


report: "../report/workflow.rst"
