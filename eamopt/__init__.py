"""Solve max p'θ subject to g(θ) ≤ c(θ), with g cheap and c an expensive black box."""

from eamopt.api import maximize, minimize, read_journal
from eamopt.errors import BlackBoxError, EamoptError, InputError, JournalError
from eamopt.evaluation.command import ExternalCommand
from eamopt.optimizer import Optimizer
from eamopt.problem.domain import Domain
from eamopt.problem.parameters import Choice, Integer, Real
from eamopt.problem.problem import Problem
from eamopt.problem.smooth import Smooth
from eamopt.record.history import Evaluation, History
from eamopt.record.result import Result, Status
from eamopt.strategy.presets import Strategy

__version__ = "0.1.0"

__all__ = [
    "BlackBoxError",
    "Choice",
    "Domain",
    "EamoptError",
    "Evaluation",
    "ExternalCommand",
    "History",
    "InputError",
    "Integer",
    "JournalError",
    "Optimizer",
    "Problem",
    "Real",
    "Result",
    "Smooth",
    "Status",
    "Strategy",
    "maximize",
    "minimize",
    "read_journal",
]
