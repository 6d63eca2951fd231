"""The model of a series: a few damped modes under forcing and measurement noise."""
