"""Whether g has steps or kinks where the search now stands."""

from dataclasses import replace
from functools import cache, partial

import numpy as np

from eamopt.common.arrays import Array
from eamopt.problem.secants import secants, step_height
from eamopt.record.history import Evaluation, values_of_c
from eamopt.search.landscape import CheapFunction, Landscape
from eamopt.search.progress import Progress
from eamopt.search.steps import Steps

# The change in g that a secant spans is the smaller of these shares of c's size and of g's spread.
_SHARE_OF_C, _SHARE_OF_SPREAD = 0.5, 0.1


class Roughness:
    """Looks at g once for each point that leads the run. The answer depends on nothing else."""

    def __init__(self, landscape: Landscape) -> None:
        self._landscape = landscape
        self._seen: dict[bytes, Landscape] = {}

    def landscape(self, progress: Progress) -> Landscape:
        """The landscape as the search should see it: with secants for g, if it needs them."""
        g, no_continuum = self._landscape.g, self._landscape.cube.discrete.all()
        if g is None or g.stated_steps is False or not progress.answered or no_continuum:
            return self._landscape
        anchor = _anchor(progress)
        earlier = values_of_c(e for e in progress.answered if e.id <= anchor.id)
        size_of_c = np.abs(earlier).max(axis=0)
        key = anchor.x.tobytes() + size_of_c.tobytes()
        if key not in self._seen:
            find = cache(partial(self._look, g, anchor, size_of_c))
            self._seen[key] = self._landscape.with_steps_in_g(find)
        return self._seen[key]

    def _look(self, g: CheapFunction, anchor: Evaluation, size_of_c: Array) -> Steps | None:
        assert anchor.c is not None
        domain = self._landscape.domain
        spread = g.spread if len(size_of_c) > 1 else g.spread.max(keepdims=True)
        limits = np.array([_SHARE_OF_C * size_of_c, _SHARE_OF_SPREAD * spread])
        unit = np.where(limits > 0, limits, np.inf).min(axis=0)
        steps = Steps(anchor.c, np.where(np.isfinite(unit), unit, 1.0))
        found = secants(steps.scaled(g.at_theta), anchor.x, domain)
        height = step_height(steps.scaled(g.at_theta), anchor.x, domain, found)
        if not (height or g.stated_steps or self._on_a_plateau(g, anchor, anchor.c)):
            return None
        # A secant must span a whole step, unless that is a cliff.
        is_a_step = height * steps.unit < _SHARE_OF_SPREAD * spread
        unit = steps.unit * np.where(is_a_step, max(height, 1), 1)
        lengths = np.array([secant.step for secant in found])
        return replace(steps, unit=unit, lengths=lengths)

    def _on_a_plateau(self, g: CheapFunction, anchor: Evaluation, c: Array) -> bool:
        """Infeasible, with no slope that leads away. Only a secant can then reach the set."""
        violated, u = anchor.g > c, self._landscape.unit([anchor])[0]
        return bool(violated.any() and not g.jacobian(u)[violated].any())


def _anchor(progress: Progress) -> Evaluation:
    """The first point that came within tol of the incumbent, or else the least violating one."""
    as_good = (
        e
        for e in progress.answered
        if e.feasible and progress.value(e) >= progress.best - progress.tol
    )
    return next(as_good, None) or min(progress.answered, key=lambda e: e.violation)
