"""Intervals, strips and zonotopes, and the estimators built on them. Nothing here is a vehicle."""

from tiltrotor_load.sets.interval import Interval
from tiltrotor_load.sets.linear_estimator import LinearSetEstimator
from tiltrotor_load.sets.strips import Strips
from tiltrotor_load.sets.zonotope import Zonotope

__all__ = ["Interval", "LinearSetEstimator", "Strips", "Zonotope"]
