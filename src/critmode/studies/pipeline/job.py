"""What a stage's script needs from its job."""

from typing import Any

from critmode.job import log_to
from critmode.report.files.netcdf import read_datasets
from critmode.studies.pipeline.settings import planned


def start(snakemake: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """Open the log, and return the job's case and its other inputs."""
    log_to(snakemake.log[0])
    data = read_datasets(snakemake.input)
    return planned(snakemake.params.case, data.pop("plan", None)), data
