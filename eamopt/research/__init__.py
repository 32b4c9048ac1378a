"""Test problems with known optima, and convergence studies."""

from eamopt.research.generator import random_problem
from eamopt.research.problems import PROBLEMS, KnownProblem
from eamopt.research.regret import RegretStudy, regret_study

__all__ = ["PROBLEMS", "KnownProblem", "RegretStudy", "random_problem", "regret_study"]
