"""Projections of the identified set, in the population or in a sample."""

import warnings

import numpy as np

from eamopt import InputError, Smooth
from partial_id.common import checks
from partial_id.common.types import Array
from partial_id.designs import Design
from partial_id.geometry.level_sets import extremes
from partial_id.geometry.rows import Rows
from partial_id.geometry.target import TargetLike, as_target
from partial_id.moments.model import Model, moments_of
from partial_id.moments.validation import probe_points


def identified_set(
    source: Design | Model, target: TargetLike, *, slack: float = 0.0, seed: int = 0
) -> tuple[float, float]:
    """(lower, upper) of the target where a design's population moments, or a model's sample
    moments, hold. `slack` relaxes the studentized moments. An empty set warns and gives NaNs."""
    if isinstance(source, Design):
        model = source.simulate()
        rows = _population_rows(source, model)
    elif isinstance(source, Model):
        model, rows = source, moments_of(source).rows()
    else:
        raise InputError("identified_set takes a design or a model.")
    goal = as_target(target, model.domain)
    found = extremes(rows, goal, checks.between(slack, "slack", -np.inf, np.inf), seed)
    values = [goal.value(theta) for theta in found if theta is not None]
    if not values:
        warnings.warn("No θ satisfies all moments; a positive slack relaxes them.", stacklevel=2)
        return np.nan, np.nan
    return min(values), max(values)


def _population_rows(design: Design, model: Model) -> Rows:
    """Scaled like h for the design's sample size."""
    probe = probe_points(model.domain)[0]
    count = np.atleast_2d(design.population(probe)).shape[1]
    # A conditional model has each moment once for each cube.
    sd = moments_of(model).summary(probe).sd.reshape(count, -1).max(axis=1)
    scale = np.sqrt(model.n) / np.where(sd > 0, sd, 1.0)
    inequalities = count * model.n_inequalities // len(model.moment_names)

    def rows(theta: Array) -> Array:
        values = scale * np.atleast_2d(design.population(theta))
        return np.hstack([values, -values[:, inequalities:]]).ravel()

    return Rows(Smooth(rows), model.domain)
