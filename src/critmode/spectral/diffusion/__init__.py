"""Eigenfunctions learnt from data, by diffusion map or local kernel."""
