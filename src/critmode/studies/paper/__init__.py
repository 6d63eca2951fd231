"""The stages behind Figures 1-9: each turns settings and earlier results into a Dataset."""
