"""The ways to find a diffusion map's leading eigenpairs."""
