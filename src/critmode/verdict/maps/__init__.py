"""The test of slowing for every cell of a field."""
