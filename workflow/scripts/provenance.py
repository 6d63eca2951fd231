"""Record the commit, config, software and checksums behind the results."""

import platform
from pathlib import Path

from critmode.job import log_to
from critmode.report.files.environment import environments, record_environment
from critmode.report.files.jsonfile import write_json
from critmode.report.files.provenance import checksums, commit, versions

log_to(snakemake.log[0])
record_environment(snakemake.log[0])
record = {
    "format_version": 1,
    "commit": commit(snakemake.params.checkout),
    "platform": platform.platform(),
    "versions": versions() | {"snakemake": snakemake.params.snakemake_version},
    "environments": environments(Path(snakemake.log[0]).parent),
    "config": snakemake.params.settings,
    "sha256": checksums(sorted(snakemake.input)),
}
write_json(record, snakemake.output[0])
