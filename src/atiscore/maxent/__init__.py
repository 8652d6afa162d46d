"""Conditional log-linear models over candidate sets: training by L-BFGS or IIS, and feature selection."""

from ._events import Events
from ._selection import Selection, frequent_features, gains, near_duplicates, select_features
from ._training import Fit, fit

__all__ = ["Events", "Fit", "Selection", "fit", "frequent_features", "gains", "near_duplicates", "select_features"]
