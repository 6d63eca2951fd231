"""The ocean experiment: a coarse Veros setup, the reduction of Veros output, and its analysis."""
