import ast
import hashlib
import os
import zlib
from functools import cache

from snakemake.settings.types import DeploymentMethod
from snakemake.utils import min_version

min_version("9.13.5")


include: "source.smk"
include: "settings.smk"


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


@cache
def package_imports(source):
    """The package's files that a Python file imports directly."""
    names = set()
    for node in ast.walk(ast.parse(source.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module:
            names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
        elif isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
    stems = [PACKAGE.parent.joinpath(*n.split(".")) for n in names if n.startswith("critmode.")]
    paths = [path for stem in stems for path in (stem.with_suffix(".py"), stem / "__init__.py")]
    return {path for path in paths if path.is_file()}


def code(script, *sources):
    """Digest of a script and any further ``sources``, and of the package code that they reach.

    As a rule's param, it reruns exactly the jobs that a change to the package can affect.
    """
    start = shipped(f"workflow/scripts/{script}.py")
    reached, pending = set(), {*package_imports(start), *sources}
    while pending:
        reached |= pending
        pending = {path for source in pending for path in package_imports(source)} - reached
    assets = {
        path
        for source in reached
        for pattern in ("*.mplstyle", "templates/*")
        for path in source.parent.glob(pattern)
    }
    content = b"".join(path.read_bytes() for path in [*sorted(reached | assets), start])
    return hashlib.sha256(content).hexdigest()[:16]


def figure_files(name, caption="figure"):
    """The outputs of a plot rule, with a caption from workflow/report/."""
    png = report(
        f"results/figures/{name}.png",
        caption=f"../report/{caption}.rst",
        category="Figures",
        labels={"figure": name},
    )
    return [png, f"results/figures/{name}.pdf"]


def seeded(group, name, draw=0):
    """A case's settings with a seed of its own, derived from the config's. Figures show draw 0."""
    seed = zlib.crc32(f"{config['seed']} {group} {name} {draw or ''}".rstrip().encode())
    return config[group][name] | {"seed": seed}


def only(settings, *keys):
    return {key: settings[key] for key in keys}


def sample_of(wildcards):
    return f"results/samples/{config['maps'][wildcards.map]['sample']}.nc"


def fits_for_ramp(wildcards):
    source = config["tipping"]["fits_from"].get(wildcards.ramp)
    return {"observables": f"results/observables/{source}.nc"} if source else {}


if BY_URL:

    include: "resources.smk"
