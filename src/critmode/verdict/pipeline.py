"""A record that was read through :func:`critmode.analyze`: at once, or as the workflow's stages."""

import logging
from typing import Any

import xarray as xr

from critmode.observables.modes import Modes
from critmode.observables.storage import pack, unpack
from critmode.records.record import Record
from critmode.verdict.analysis import analyze, assess, diffusion_table
from critmode.verdict.anomalies.components import Anomalies
from critmode.verdict.anomalies.reduction import reduce
from critmode.verdict.operator.candidates import candidates
from critmode.verdict.result import Result
from critmode.verdict.settings import Settings
from critmode.verdict.validation import prepare

logger = logging.getLogger(__name__)


def analyze_record(record: Record, settings: dict[str, Any]) -> Result:
    return analyze(record, **settings, progress=logger.info)


def prepare_record(stored: xr.Dataset, settings: dict[str, Any]) -> tuple[Record, Settings]:
    return prepare(Record.from_dataset(stored), **settings)


def decompose(record: Record, settings: Settings) -> xr.Dataset:
    """The anomalies, and the paper's diffusion coordinates."""
    anomalies = reduce(record, settings)
    return pack(reduced=anomalies.to_dataset(), diffusion=diffusion_table(anomalies, settings))


def learn(record: Record, settings: Settings, decomposition: xr.Dataset) -> xr.Dataset:
    return candidates(_anomalies(record, decomposition), settings).to_dataset()


def judge(
    record: Record, settings: Settings, decomposition: xr.Dataset, learnt: xr.Dataset
) -> Result:
    anomalies, diffusion = _anomalies(record, decomposition), unpack(decomposition, "diffusion")
    return assess(anomalies, settings, diffusion, Modes.from_dataset(learnt), logger.info)


def _anomalies(record: Record, decomposition: xr.Dataset) -> Anomalies:
    return Anomalies.from_dataset(record, unpack(decomposition, "reduced"))
