"""The public face of a problem."""

from numpy.typing import ArrayLike

from eamopt.errors import InputError
from eamopt.problem.definition import EQUALITY_TOL, Definition, NoiseLike, ObjectiveLike, Sense
from eamopt.problem.domain import BoundsLike, Domain, LinearLike
from eamopt.problem.limits import ConstraintsLike
from eamopt.problem.smooth import CheapLike


class Problem:
    """Optimize `objective` over Θ subject to g(θ) ≤ c(θ). The arguments are those of `maximize`.

    `sense` is "max" or "min".
    """

    def __init__(
        self,
        objective: ObjectiveLike,
        *,
        bounds: BoundsLike,
        g: CheapLike | None = None,
        linear: LinearLike | None = None,
        constraints: ConstraintsLike | None = None,
        equalities: int = 0,
        equality_tol: ArrayLike = EQUALITY_TOL,
        noise: NoiseLike | None = None,
        sense: Sense = "max",
        name: str = "",
    ) -> None:
        self._definition = Definition(
            objective, bounds, g, linear, constraints, noise, sense, name, equalities, equality_tol
        )
        self.domain: Domain = self._definition.domain
        self.sense, self.name = sense, self._definition.name


def definition_of(problem: Problem) -> Definition:
    if not isinstance(problem, Problem):
        raise InputError("problem must be an eamopt.Problem.")
    return problem._definition  # noqa: SLF001
