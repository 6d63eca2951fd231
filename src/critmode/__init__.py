"""Learn the observable that shows critical slowing down, and test whether it does."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from critmode.errors import InputError

if TYPE_CHECKING:
    from critmode.records.read import read
    from critmode.spectral.diffusion.diffusion_map import DiffusionMap
    from critmode.spectral.diffusion.local_kernel import LocalKernelMap
    from critmode.spectral.generator.fokker_planck import fokker_planck
    from critmode.spectral.generator.passage import committor, first_passage_time
    from critmode.verdict.analysis import analyze
    from critmode.verdict.maps.slowing import map_slowing

__all__ = [
    "DiffusionMap",
    "InputError",
    "LocalKernelMap",
    "analyze",
    "committor",
    "first_passage_time",
    "fokker_planck",
    "map_slowing",
    "read",
]
__version__ = "0.3.0"

# Imported on first use, so that `critmode --help` does not wait for scipy and numba.
_HOMES = {
    "DiffusionMap": "spectral.diffusion.diffusion_map",
    "LocalKernelMap": "spectral.diffusion.local_kernel",
    "analyze": "verdict.analysis",
    "committor": "spectral.generator.passage",
    "first_passage_time": "spectral.generator.passage",
    "fokker_planck": "spectral.generator.fokker_planck",
    "map_slowing": "verdict.maps.slowing",
    "read": "records.read",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'critmode' has no attribute {name!r}")
    return getattr(import_module(f"critmode.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
