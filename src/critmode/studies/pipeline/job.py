"""What a stage's script needs from its job."""

from typing import Any

from critmode.job import log_to
from critmode.report.files.netcdf import read_datasets
from critmode.studies.pipeline.settings import planned
from critmode.studies.seeds import shown_seed


def start(snakemake: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """Open the log, and return the job's case and its other inputs.

    A case of the paper that has ``repeats`` takes the one of their seeds that its figures show.
    """
    log_to(snakemake.log[0])
    data = read_datasets(snakemake.input)
    case = planned(snakemake.params.case, data.pop("plan", None))
    if "repeats" in data:
        case["seed"] = shown_seed(data.pop("repeats"))
    return case, data
