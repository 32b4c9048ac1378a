"""Confidence intervals in moment inequality models, computed by E-A-M."""

from partial_id import designs, models
from partial_id.critical.profiling import Profile
from partial_id.critical.projection import CalibratedCriticalValue, UncalibratedCriticalValue
from partial_id.identified import identified_set
from partial_id.interval import confidence_interval, confidence_intervals
from partial_id.moments.general import MomentModel
from partial_id.moments.separable import SeparableModel
from partial_id.results import Endpoint, Interval, IntervalTable
