"""Units and conventions that the simulation and the analysis share."""

DAY = 86400.0
# Veros's calendar.
YEAR = 360 * DAY
SVERDRUP = 1e6
EARTH_RADIUS = 6370e3

# The AMOC's strength is the streamfunction's maximum in these latitudes, below the wind's cells.
AMOC_LATITUDES = (20.0, 60.0)
AMOC_DEPTH = 500.0

DEEP_FIELDS = ("deep_temp", "deep_salt")
