"""Confidence intervals in moment inequality models, computed by E-A-M."""

from partial_id import designs, models, plots
from partial_id.api import (
    compare_methods,
    confidence_interval,
    confidence_intervals,
    specification_test,
)
from partial_id.files.reader import read_data
from partial_id.methods.calibrated.critical_value import CalibratedCriticalValue
from partial_id.methods.method import Method, MomentsAt
from partial_id.methods.profiling.method import Profile
from partial_id.methods.uncalibrated import UncalibratedCriticalValue
from partial_id.moments.model import ConditionalModel, EstimateModel, MomentModel, SeparableModel
from partial_id.reports.comparison import Comparison, load_comparison
from partial_id.reports.data import Endpoint
from partial_id.reports.results import Interval, IntervalTable, load_intervals
from partial_id.reports.specification import SpecificationTest
from partial_id.search.diagnostics import bootstrap_variation, check_endpoints
from partial_id.studies.identified import identified_set
from partial_id.studies.montecarlo import monte_carlo
from partial_id.studies.study import Study

__all__ = [
    "CalibratedCriticalValue",
    "Comparison",
    "ConditionalModel",
    "Endpoint",
    "EstimateModel",
    "Interval",
    "IntervalTable",
    "Method",
    "MomentModel",
    "MomentsAt",
    "Profile",
    "SeparableModel",
    "SpecificationTest",
    "Study",
    "UncalibratedCriticalValue",
    "bootstrap_variation",
    "check_endpoints",
    "compare_methods",
    "confidence_interval",
    "confidence_intervals",
    "designs",
    "identified_set",
    "load_comparison",
    "load_intervals",
    "models",
    "monte_carlo",
    "plots",
    "read_data",
    "specification_test",
]
