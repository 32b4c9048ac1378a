"""What the methods may ask of a model's moments."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeAlias

from eamopt import Domain, Smooth
from partial_id.common.types import Array
from partial_id.moments.bootstrap import Bootstrap
from partial_id.moments.layout import Layout

Process: TypeAlias = Callable[[Array], Array]  # θ ↦ G(θ), shape (kept moments, B)


class Moments(ABC):
    """The studentized moments of a sample of size `n`. Arrays cover those that `layout` keeps."""

    def __init__(self, domain: Domain, n: int, layout: Layout, has_jacobian: bool) -> None:
        self.domain, self.n, self.layout = domain, n, layout
        self._has_jacobian = has_jacobian

    @abstractmethod
    def h(self, theta: Array) -> Array:
        """√n m̄ / σ̂."""

    @abstractmethod
    def slope(self, theta: Array) -> Array:
        """The Jacobian of h, which is √n D."""

    @abstractmethod
    def sigma(self, theta: Array) -> Array: ...

    @abstractmethod
    def process(self, bootstrap: Bootstrap) -> Process: ...

    @abstractmethod
    def penalized_draw(
        self, process: Process, bootstrap: Bootstrap, draw: int, kappa: float
    ) -> Smooth:
        """θ ↦ the rows of G(θ) + h(θ) / κ for one draw."""

    def h_rows(self, theta: Array) -> Array:
        return self.layout.as_rows(self.h(theta))

    def slope_rows(self, theta: Array) -> Array:
        return self.layout.as_rows(self.slope(theta))

    def constraint(self) -> Smooth:
        """The rows of h, as the optimizer's g."""
        return Smooth(self.h_rows, jacobian=self.slope_rows if self._has_jacobian else None)
