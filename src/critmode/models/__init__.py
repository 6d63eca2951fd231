"""Stochastic models with a fold, and the fixed points and bifurcations of any model."""

from critmode.models.double_well import DoubleWell1D, DoubleWell2D
from critmode.models.five_box import FiveBox
from critmode.models.model import Model
from critmode.models.saddle_node import SaddleNode

__all__ = ["DoubleWell1D", "DoubleWell2D", "FiveBox", "Model", "SaddleNode"]
