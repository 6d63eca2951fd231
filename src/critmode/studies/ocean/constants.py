"""Units and conventions that the simulation and the analysis share."""

DAY = 86400.0
# Veros's calendar.
YEAR = 360 * DAY
SVERDRUP = 1e6
EARTH_RADIUS = 6370e3
# Turns a flux of fresh water into one of salt.
SALINITY = 35.0

# The AMOC's strength is the streamfunction's maximum in these latitudes, below the wind's cells.
AMOC_LATITUDES = (20.0, 60.0)
AMOC_DEPTH = 500.0

# What a simulation averages: its axes in Veros's files, its mask and its unit.
AVERAGED = {
    "temp": (("zt", "yt", "xt"), "maskT", "deg C"),
    "salt": (("zt", "yt", "xt"), "maskT", "g/kg"),
    "v": (("zt", "yu", "xt"), "maskV", "m/s"),
    "psi": (("yu", "xu"), None, "m^3/s"),
}
DEEP_FIELDS = ("deep_temp", "deep_salt")
# By its label, what a record of the state between the runs and the collapse is called.
BETWEEN = {"edge": "edge state", "collapse": "mean collapse path"}
