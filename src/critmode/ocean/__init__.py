"""The released import path of the Veros setup, which is in ``critmode.studies.ocean``."""
