"""How to switch off each part of the default search."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from eamopt.acquisition.discrete import DiscreteSearch
from eamopt.search.regime import GLeads, Regime
from eamopt.strategy.contraction import AdaptiveContraction
from eamopt.strategy.feasibility import Basins
from eamopt.strategy.follow_up import HoldLevel
from eamopt.strategy.survey import Islands, RelaxedSurvey
from eamopt.surrogate.kriging import Kriging

G_LEADS = ("intervals", "airline")
C_DRAWS = ("published", "islands", "smooth", "bbob")
WITH_STOPPING = (*C_DRAWS, "stopping")


class Part(NamedTuple):
    switch: AbstractContextManager
    suites: Sequence[str]


def tuned(name, value):
    return patch(f"eamopt.{name}", value)


def skipped(stage):
    return patch.object(stage, "points", lambda self, progress, rng: np.empty((0, progress.dim)))


def kriging_with(**changes):
    fit = Kriging.fit
    return patch.object(Kriging, "fit", lambda self, *rest: fit(replace(self, **changes), *rest))


def global_windows_only():
    windows = AdaptiveContraction.windows

    def without_local(self, progress):
        return [window for window in windows(self, progress) if window.radius is None]

    return patch.object(AdaptiveContraction, "windows", without_local)


WITHOUT_X0 = ("published", "islands", "smooth")
PARTS = {
    "center": Part(tuned("strategy.opening._drawn_in", lambda _, points: points), WITHOUT_X0),
    "good objective": Part(tuned("strategy.tuning.GOOD_OBJECTIVE_QUANTILE", 0), WITHOUT_X0),
    "axis steps": Part(tuned("strategy.opening._axis_steps", lambda *_: []), ["bbob"]),
    "trust region": Part(global_windows_only(), C_DRAWS + G_LEADS),
    "patience": Part(tuned("strategy.tuning.PATIENCE_PER_DIMENSION", 0), WITH_STOPPING),
    "doubt": Part(
        tuned("strategy.tuning.DOUBTS", (1.001,)), [*WITHOUT_X0, "specks", "stopping", *G_LEADS]
    ),
    "trend": Part(kriging_with(trend=False), C_DRAWS),
    "warp": Part(kriging_with(warp=False), WITH_STOPPING),
    "choice of kernel": Part(kriging_with(nu=2.5), WITH_STOPPING),
    "priors": Part(kriging_with(penalized=False), C_DRAWS),
    "small samples": Part(tuned("surrogate.tuning.SMALL_SAMPLE", 0), WITH_STOPPING),
    "nugget": Part(kriging_with(nugget=(1e-10, 1e-10)), G_LEADS),
    "basins of g": Part(skipped(Basins), G_LEADS),
    "survey of g": Part(skipped(RelaxedSurvey), G_LEADS),
    "islands of g": Part(skipped(Islands), G_LEADS),
    "holding c level": Part(patch.object(HoldLevel, "point", lambda *_: None), [*G_LEADS, "steps"]),
    "relevant points": Part(
        patch.object(GLeads, "relevant", property(Regime.relevant.func)), G_LEADS
    ),
    "search without slopes": Part(
        tuned("engine.algorithm.promising_points", lambda *_: np.empty(0)), ["steps"]
    ),
    "patches": Part(
        patch("partial_id.search.end_search.points_in_patches", lambda *_: []), ["set 1"]
    ),
    "other labels": Part(tuned("acquisition.tuning.RELABELLED_STARTS", 0), ["mixed", "reactors"]),
    "next levels": Part(
        tuned("acquisition.tuning.NEXT_LEVEL_STARTS", 0), ["mixed", "valleys", "reactors"]
    ),
    "climbing": Part(
        patch.object(DiscreteSearch, "climb", lambda _, u: u[None]), ["mixed", "valleys"]
    ),
    "restoration": Part(tuned("engine.algorithm.restoration", lambda *_: None), ["equalities"]),
}
