"""Figures 10-14. Each draws what an earlier stage computed."""
