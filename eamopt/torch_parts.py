"""The surrogate and the acquisition function as BoTorch objects. Importing this loads torch."""

from eamopt.acquisition.botorch_acquisition import LogConstrainedImprovement
from eamopt.surrogate.gpytorch_model import KrigingModel

__all__ = ["KrigingModel", "LogConstrainedImprovement"]
