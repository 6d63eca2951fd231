"""Figures. Each draws what an earlier stage computed."""
