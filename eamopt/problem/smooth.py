"""Cheap functions of θ and their derivatives."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from eamopt.common.arrays import Array
from eamopt.common.checks import as_floats
from eamopt.errors import InputError
from eamopt.problem.domain import Domain, axes_of, cube_of, is_mixed

# Relative steps near the cube root and the square root of machine precision.
_CENTRAL_STEP, _FORWARD_STEP = 1e-5, 1e-7
_SHARE_OF_WIDTH, _SHARE_OF_HUGE_WIDTH = 1e-2, 1e-5
_LEAST_ULPS = 64  # a narrow range far from zero must not round the step away


class Smooth:
    """A cheap function of θ, together with the source of its derivative.

    That is `jacobian` if given, autograd if `torch=True` (the function then takes and returns
    tensors), and otherwise finite differences that stay inside the bounds.

    As g, it may have steps or kinks. The search finds them, and then uses secants in place of the
    derivative. `steps` says so in advance; with True, a `jacobian` is trusted to give the trend.
    """

    def __init__(
        self,
        function: Callable[[Any], Any],
        *,
        jacobian: Callable[[Array], ArrayLike] | None = None,
        torch: bool = False,
        steps: bool | None = None,
    ) -> None:
        if not callable(function) or not (jacobian is None or callable(jacobian)):
            raise InputError("Smooth takes a function of θ, and optionally one for its jacobian.")
        if steps not in (None, True, False):
            raise InputError(f"steps must be True, False or None, not {steps!r}.")
        self._function, self._jacobian, self._torch = function, jacobian, torch
        self.steps, self.has_jacobian = steps, jacobian is not None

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
        return self._differences(theta, domain, value)

    def _differences(self, theta: Array, domain: Domain, value: Array | None) -> Array:
        steps = _steps(theta, domain, _CENTRAL_STEP if value is None else _FORWARD_STEP)
        inner = (theta - abs(steps) >= domain.lower) & (theta + abs(steps) <= domain.upper)
        columns = []
        for k, step in enumerate((theta + steps) - theta):  # the steps as rounding leaves them
            move = np.zeros(len(theta))
            move[k] = step
            ahead = self(theta + move) if step or value is None else value
            if step == 0:
                columns.append(0 * ahead)
            elif value is not None:
                columns.append((ahead - value) / step)
            elif inner[k]:
                columns.append((ahead - self(theta - move)) / (2 * step))
            else:  # one-sided, of the same order as central
                columns.append((4 * ahead - 3 * self(theta) - self(theta + 2 * move)) / (2 * step))
        return np.stack(columns, axis=-1)


CheapLike: TypeAlias = Callable[[Array], ArrayLike] | Smooth


def _steps(theta: Array, domain: Domain, relative: float) -> Array:
    """A step for each coordinate, pointing where there is room for two."""
    width = domain.upper - domain.lower
    # Near zero the width sets the scale, unless it is so large as to mean "unbounded".
    least = np.minimum(_SHARE_OF_WIDTH * width, np.maximum(1, _SHARE_OF_HUGE_WIDTH * width))
    if is_mixed(domain):  # a log scale is its own guide, and levels have nothing between them
        least = np.where([axis.log for axis in axes_of(domain)], 0, least)
        width = np.where([axis.count for axis in axes_of(domain)], 0, width)
    size = np.minimum(np.maximum(np.abs(theta), least), width)
    steps = np.maximum(size * relative, _LEAST_ULPS * np.abs(np.spacing(theta)))
    steps = np.minimum(steps, width / 4)
    return np.where(theta + 2 * steps > domain.upper, -steps, steps)


def as_smooth(function: CheapLike, name: str) -> Smooth:
    if not callable(function):
        raise InputError(f"{name} must be a function of θ, not {function!r:.80}.")
    return function if isinstance(function, Smooth) else Smooth(function)


def checked_size(function: Smooth, name: str, domain: Domain, scalar: bool = False) -> int:
    """How many values the function gives, after trying it and its jacobian at the center of Θ."""
    cube = cube_of(domain)
    x = cube.to_theta(cube.center)
    value = function(x)
    if value.ndim > 1 or not value.size or (scalar and value.size != 1):
        wanted = "one number" if scalar else "shape (J,)"
        raise InputError(f"{name} must return {wanted}, not shape {value.shape}.")
    if np.isnan(value).any():
        raise InputError(f"{name} is NaN at θ = {x.tolist()}. Make it finite, or narrow bounds.")
    shape = function.jacobian(x, domain, value=value).shape
    is_gradient = value.size == 1 and shape == x.shape
    if shape != (value.size, len(x)) and not is_gradient:
        raise InputError(f"{name} needs a jacobian of shape {(value.size, len(x))}, not {shape}.")
    return value.size
