"""What a simulated file records of its origin."""

from importlib.metadata import version
from pathlib import Path

from critmode.report.files.provenance import commit


def provenance() -> dict[str, str]:
    """Attributes that name the commit of this code and the versions of Veros and JAX."""
    source = Path(__file__).parents[4]
    checkout = commit(source.parent) if source.name == "src" else None
    versions = {f"{name}_version": version(name) for name in ("veros", "jax")}
    return {"commit": checkout or "unknown", **versions}
