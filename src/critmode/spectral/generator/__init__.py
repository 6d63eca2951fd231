"""Eigenpairs of the Fokker-Planck operator, from a model's equations."""
