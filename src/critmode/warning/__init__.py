"""The classical early-warning indicators, and the paper's extrapolation."""
