"""Ready-made models, each built from a data frame."""

from partial_id.models.entry import airline, entry_game
from partial_id.models.interval_data import (
    best_linear_predictor,
    interval_mean,
    interval_regression,
)

__all__ = ["airline", "best_linear_predictor", "entry_game", "interval_mean", "interval_regression"]
