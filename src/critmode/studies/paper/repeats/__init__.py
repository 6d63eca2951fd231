"""The random stages, repeated over seeds and reduced to the numbers that the claims need."""
