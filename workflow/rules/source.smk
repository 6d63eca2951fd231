import hashlib
import os
from importlib.util import find_spec
from pathlib import Path

from snakemake.exceptions import WorkflowError

RULES = workflow.current_basedir
BY_URL = not isinstance(RULES, os.PathLike)
if BY_URL:
    # Stands in for the checkout. It links to the installed package, and `fetch_resource` fills it.
    ROOT = Path(".snakemake", "critmode", hashlib.sha256(str(RULES).encode()).hexdigest()[:16])
    ROOT = ROOT.absolute()
else:
    ROOT = Path(RULES).parents[1]
PACKAGE = ROOT / "src" / "critmode"


def shipped(name):
    """A text file of the checkout, to read while the workflow loads."""
    return Path(workflow.source_path(f"../../{name}")) if BY_URL else ROOT / name


def resource_url(wildcards):
    """Snakemake's own cache reads a git host's files as text, which would damage these."""
    return str(RULES.join(f"../../resources/{wildcards.file}").get_path_or_uri(secret_free=True))


def lines_of(path):
    """Snakemake reads a git host's files through git, which drops their last newline."""
    return Path(path).read_bytes().splitlines()


def link_installed_package():
    """A URL's folders cannot be listed, so the package cannot come from there."""
    found, front = find_spec("critmode"), shipped("src/critmode/__init__.py")
    if not (found and found.origin) or lines_of(found.origin) != lines_of(front):
        raise WorkflowError(
            f"{RULES} needs the critmode package of the same version beside Snakemake. Install it "
            'with: pip install "critmode[workflow] @ git+REPOSITORY@TAG"'
        )
    installed = Path(found.origin).resolve().parent
    if PACKAGE.resolve() != installed:
        PACKAGE.parent.mkdir(parents=True, exist_ok=True)
        PACKAGE.unlink(missing_ok=True)
        PACKAGE.symlink_to(installed)


if BY_URL:
    link_installed_package()
