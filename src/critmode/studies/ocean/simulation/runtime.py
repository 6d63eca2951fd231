"""Selects Veros's JAX back end. Import this module before anything of ``veros.core``."""

import os

from critmode.errors import InputError

# The fast loop reaches into Veros, so only the tested version will do.
VEROS_VERSION = "1.7.0"
INSTALL = "Run the command as `./run --env ocean ...`, or install critmode[ocean]."

# The arrays are so small that handing them to a second thread costs more than it saves.
os.environ.setdefault(
    "XLA_FLAGS",
    "--xla_cpu_multi_thread_eigen=false --xla_cpu_prefer_vector_width=512 "
    "--xla_cpu_enable_concurrency_optimized_scheduler=false",
)

try:
    import jax
    import veros
except ModuleNotFoundError as error:
    raise InputError(f"simulating the ocean needs {error.name}. {INSTALL}") from error
if veros.__version__ != VEROS_VERSION:
    raise InputError(f"need Veros {VEROS_VERSION}, found {veros.__version__}. {INSTALL}")

veros.runtime_settings.update(
    backend="jax", device="cpu", float_type="float64", use_special_tdma=False
)
veros.logger.disable("veros")


def cache_compilations(directory: str) -> None:
    """Keep compiled programs in ``directory``, which saves each later job half a minute."""
    jax.config.update("jax_compilation_cache_dir", directory)
    # Veros's set-up compiles hundreds of tiny programs, each too quick for the default limit.
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
