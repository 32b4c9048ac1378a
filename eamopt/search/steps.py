"""How to take the slopes of a g that has steps or kinks."""

from dataclasses import dataclass

from eamopt.common.arrays import Array
from eamopt.problem.domain import Domain
from eamopt.problem.secants import Function, secants, slopes_from


@dataclass(frozen=True, eq=False)
class Steps:
    """Secants change g by about `unit`, in the entries that are largest beside `level`.

    `lengths` are theirs at one point, and a first guess for the others.
    """

    level: Array
    unit: Array
    lengths: Array | None = None

    def scaled(self, g: Function) -> Function:
        return lambda theta: (g(theta) - self.level) / self.unit

    def slopes(self, g: Function, theta: Array, domain: Domain) -> Array:
        found = secants(self.scaled(g), theta, domain, self.lengths)
        return slopes_from(found) * self.unit[:, None]
