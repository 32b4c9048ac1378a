"""The replaceable parts of a strategy, and the protocols for writing your own."""

from eamopt.acquisition.forecast import Acquisition, Forecast
from eamopt.acquisition.improvement import ExpectedImprovement
from eamopt.record.result import Stop
from eamopt.search.belief import Posterior
from eamopt.search.progress import Iteration, Progress, Window
from eamopt.strategy.contraction import (
    AdaptiveContraction,
    Contraction,
    CounterContraction,
    NoContraction,
)
from eamopt.strategy.exploration import EpsilonUniform, Exploration, UniformEveryIteration
from eamopt.strategy.stopping import BudgetOnly, GlobalCheck, ManualConditions, Stopping
from eamopt.surrogate.botorch_surrogate import BoTorchSurrogate
from eamopt.surrogate.kriging import Kriging
from eamopt.surrogate.sample import Sample, Surrogate

__all__ = [
    "Acquisition",
    "AdaptiveContraction",
    "BoTorchSurrogate",
    "BudgetOnly",
    "Contraction",
    "CounterContraction",
    "EpsilonUniform",
    "ExpectedImprovement",
    "Exploration",
    "Forecast",
    "GlobalCheck",
    "Iteration",
    "Kriging",
    "ManualConditions",
    "NoContraction",
    "Posterior",
    "Progress",
    "Sample",
    "Stop",
    "Stopping",
    "Surrogate",
    "UniformEveryIteration",
    "Window",
]
