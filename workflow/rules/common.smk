import os

from snakemake.settings.types import DeploymentMethod
from snakemake.utils import min_version

min_version("9.13.5")


include: "source.smk"
include: "settings.smk"
include: "digests.smk"
include: "cases.smk"


# Snakemake offers every rule without a wildcard as a target. An inner step that has none of its
# own writes "{results}/", which keeps it out of --list-target-rules.
wildcard_constraints:
    results="results",


CONDA = "../../envs/main.yaml"
# At most half of the cores: a job that wants them all starts only once all others have ended.
# A cluster's job reads this file again, and sees only its own cores. So it inherits the number.
HALF_THE_CORES = (workflow.resource_settings.cores or 8) // 2 or 1
RAMP_THREADS = int(os.environ.setdefault("CRITMODE_RAMP_THREADS", str(min(4, HALF_THE_CORES))))


envvars:
    "CRITMODE_RAMP_THREADS",


os.environ.update(CRITMODE_SOURCE=str(ROOT), CRITMODE_CONDA="")
if DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method:
    # With an environment active, conda would put a job's own in its place on the PATH, which may
    # be behind another Python. With none, it puts it first.
    os.environ.pop("CONDA_PREFIX", None)
    os.environ.update(CONDA_SHLVL="0", CRITMODE_CONDA="1")
# Many shared file systems refuse HDF5's locks, and no two jobs write one file.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")


def figure_files(name, caption="figure"):
    """The outputs of a plot rule, with a caption from workflow/report/."""
    png = report(
        f"results/figures/{name}.png",
        caption=f"../report/{caption}.rst",
        category="Figures",
        labels={"figure": name},
    )
    return [png, f"results/figures/{name}.pdf"]


def only(settings, *keys):
    return {key: settings[key] for key in keys}


if BY_URL:

    include: "resources.smk"
