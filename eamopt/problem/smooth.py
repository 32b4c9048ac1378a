"""Cheap functions of θ and their derivatives."""

from collections.abc import Callable
from typing import Any

import numpy as np

from eamopt.common.arrays import Array, as_floats
from eamopt.errors import InputError
from eamopt.problem.domain import Domain


class Smooth:
    """A cheap function of θ, together with the source of its derivative.

    That is `jacobian` if given, autograd if `torch=True` (the function then takes and returns
    tensors), and otherwise finite differences that stay inside the bounds.
    """

    def __init__(
        self,
        function: Callable[[Any], Any],
        *,
        jacobian: Callable[[Array], Any] | None = None,
        torch: bool = False,
    ) -> None:
        if not callable(function) or not (jacobian is None or callable(jacobian)):
            raise InputError("Smooth takes a function of θ, and optionally one for its jacobian.")
        self._function, self._jacobian, self._torch = function, jacobian, torch

    def __call__(self, theta: Array) -> Array:
        if self._torch:
            import torch

            return np.array(self._function(torch.tensor(theta)).detach().numpy(), dtype=float)
        return np.array(self._function(theta.copy()), dtype=float)

    def jacobian(self, theta: Array, domain: Domain, *, value: Array | None = None) -> Array:
        """The derivative at θ, with the function's shape followed by (d,).

        Finite differences are central, or forward if the function's `value` at θ is passed.
        """
        if self._jacobian is not None:
            return as_floats(self._jacobian(theta.copy()), "The jacobian")
        if self._torch:
            import torch

            jacobian: Any = torch.autograd.functional.jacobian
            return np.array(jacobian(self._function, torch.tensor(theta)).numpy())
        width = domain.upper - domain.lower
        # Near zero the width sets the scale, unless it is so large as to mean "unbounded".
        least = np.minimum(1e-2 * width, np.maximum(1, 1e-5 * width))
        size = np.minimum(np.maximum(np.abs(theta), least), width)
        steps = np.maximum(size * (1e-5 if value is None else 1e-7), 64 * np.abs(np.spacing(theta)))
        steps = np.minimum(steps, width / 4)
        steps = np.where(theta + 2 * steps > domain.upper, -steps, steps)
        inner = (theta - abs(steps) >= domain.lower) & (theta + abs(steps) <= domain.upper)
        columns = []
        for k, step in enumerate((theta + steps) - theta):
            move = np.zeros(len(theta))
            move[k] = step
            ahead = self(theta + move)
            if step == 0:
                columns.append(0 * ahead)
            elif value is not None:
                columns.append((ahead - value) / step)
            elif inner[k]:
                columns.append((ahead - self(theta - move)) / (2 * step))
            else:
                columns.append((4 * ahead - 3 * self(theta) - self(theta + 2 * move)) / (2 * step))
        return np.stack(columns, axis=-1)


def as_smooth(function: Any, name: str) -> Smooth:
    if not callable(function):
        raise InputError(f"{name} must be a function of θ, not {function!r:.80}.")
    return function if isinstance(function, Smooth) else Smooth(function)
