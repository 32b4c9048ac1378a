"""What an interval is about: a component of θ, a projection p'θ, or a smooth function."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from eamopt import Domain, InputError, Smooth
from partial_id.common import checks
from partial_id.common.types import Array

TargetLike: TypeAlias = (
    str | int | ArrayLike | Mapping[str, float] | Callable[[Array], float] | Smooth
)
TargetsLike: TypeAlias = Sequence[TargetLike] | Mapping[str, TargetLike]

_SPAN_POINTS = 32


@dataclass(frozen=True, eq=False)
class Target:
    name: str
    objective: Array | Smooth
    domain: Domain

    def value(self, theta: Array) -> float:
        if isinstance(self.objective, Smooth):
            return float(self.objective(theta).item())
        return float(self.objective @ theta)

    def gradient(self, theta: Array) -> Array:
        if isinstance(self.objective, Smooth):
            return self.objective.jacobian(theta, self.domain).reshape(-1)
        return self.objective

    @cached_property
    def span(self) -> float:
        """Roughly how much the target varies over Θ."""
        points = self.domain.sample(_SPAN_POINTS, np.random.default_rng(0))
        return float(np.ptp([self.value(theta) for theta in points])) or 1.0


def as_target(target: TargetLike, domain: Domain, name: str | None = None) -> Target:
    """From a name, an index, a vector, {name: weight}, or a function of θ."""
    names = domain.names
    if callable(target):
        label = getattr(target, "__name__", "<lambda>").replace("<lambda>", "f")
        function = target if isinstance(target, Smooth) else Smooth(target)
        return Target(name or label, function, domain)
    if isinstance(target, Integral) and not isinstance(target, bool):
        if not -len(names) <= int(target) < len(names):
            raise InputError(f"target is {target}, but θ has components 0 to {len(names) - 1}.")
        target = names[int(target)]
    if isinstance(target, str):
        target = {target: 1.0}
    if isinstance(target, Mapping):
        for key in target:
            checks.one_of(key, "target", names)
        target = [target.get(key, 0.0) for key in names]
    p = checks.floats(checks.by_name(target, names), "target").copy()
    if p.shape != (len(names),) or not np.isfinite(p).all() or not p.any():
        raise InputError(
            f"A target p needs {len(names)} finite numbers, not all zero; got {target}."
        )
    terms = [n if w == 1 else f"{w:g}*{n}" for n, w in zip(names, p, strict=True) if w]
    return Target(name or " + ".join(terms), p, domain)


def as_targets(targets: TargetsLike | None, domain: Domain) -> list[Target]:
    """From a list, or {name: target}; by default every component of θ."""
    if targets is None:
        targets = domain.names
    if isinstance(targets, Mapping):
        found = [as_target(each, domain, str(name)) for name, each in targets.items()]
    elif np.iterable(targets) and not isinstance(targets, str):
        found = [as_target(each, domain) for each in targets]
    else:
        raise InputError("targets must be a list. For a single one, use confidence_interval.")
    names = [target.name for target in found]
    if not names or len(set(names)) < len(names):
        raise InputError(f"targets need distinct names, not {names}. Pass {{name: target}}.")
    return found
