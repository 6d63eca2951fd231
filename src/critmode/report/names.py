"""The files of a results folder."""

# pattern.nc is written only for gridded input.
OUTPUTS = ("report.html", "summary.json", "observable.nc", "model.nc", "ranking.csv", "pattern.nc")
MAP_OUTPUTS = ("report.html", "map.nc")
