"""The two-basin setup, for stock Veros to run."""

from critmode.studies.ocean.simulation.setup import TwoBasinSetup

__all__ = ["TwoBasinSetup"]
