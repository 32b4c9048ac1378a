"""One call for intervals: checking its arguments, choosing the black boxes, and running it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from importlib.metadata import entry_points
from typing import Any, cast

import numpy as np

from eamopt import InputError, Strategy
from eamopt.strategy import GlobalCheck
from partial_id.common import checks
from partial_id.common.types import Array
from partial_id.geometry.level_sets import extremes
from partial_id.geometry.target import Target, as_target
from partial_id.methods.calibrated.critical_value import (
    SIDES,
    CalibratedCriticalValue,
    UncalibratedCriticalValue,
)
from partial_id.methods.profiling.profile import Profile
from partial_id.methods.settings import Calibration, Options
from partial_id.moments.model import Model, moments_of
from partial_id.reports.data import Endpoint
from partial_id.reports.results import Interval
from partial_id.search.endpoints import BlackBox, Effort, End, describe, profile_ends, search_ends

METHODS = ("calibrated", "uncalibrated", "profiling")
SHORTCUTS = (None, "one-sided", "once", "once-unbounded")
GROUP = "partial_id.critical_values"


@dataclass(frozen=True, kw_only=True, eq=False)
class Request:
    model: Model
    targets: Sequence[Target]
    x0: Sequence[Array]
    options: Options
    method: Any = "calibrated"
    side: str = "two-sided"
    joint: bool = False
    shortcut: str | None = None
    tol: float = 0.005
    strategy: Any = "default"
    max_evals: int | None = None
    progress: bool | None = None

    @classmethod
    def of(cls, model: Model, targets: Any, x0: Any = None, **arguments: Any) -> "Request":
        """From the arguments of `confidence_intervals`."""
        if not isinstance(model, Model):
            raise InputError("model must be a MomentModel or a SeparableModel.")
        targets = model.names if targets is None else targets
        if isinstance(targets, Mapping):
            goals = [as_target(each, model.domain, str(name)) for name, each in targets.items()]
        elif np.iterable(targets) and not isinstance(targets, str):
            goals = [as_target(each, model.domain) for each in targets]
        else:
            raise InputError("targets must be a list. For a single one, use confidence_interval.")
        starts: Any = [] if x0 is None else np.atleast_2d(checks.floats(x0, "x0"))
        own = {
            f.name: arguments.pop(f.name)
            for f in fields(cls)
            if f.name in arguments and f.name != "options"
        }
        points = [model.domain.point(start, "x0") for start in starts]
        return cls(model=model, targets=goals, x0=points, options=cast(Options, arguments), **own)

    def __post_init__(self) -> None:
        if not callable(self.method) and self.method not in METHODS:
            checks.one_of(self.method, "method", (*METHODS, *entry_points(group=GROUP).names))
        checks.one_of(self.side, "side", SIDES)
        checks.one_of(self.shortcut, "shortcut", SHORTCUTS)
        checks.between(self.tol, "tol", 0, np.inf)
        if self.shortcut and (self.method != "calibrated" or self.joint):
            raise InputError('shortcut needs method="calibrated", and no joint coverage.')
        if self.joint and (self.method == "profiling" or self.side != "two-sided"):
            raise InputError("joint intervals are two-sided, and not available by profiling.")
        names = [target.name for target in self.targets]
        if not names or len(set(names)) < len(names):
            raise InputError(f"targets need distinct names, not {names}. Pass {{name: target}}.")

    @cached_property
    def calibration(self) -> Calibration:
        options = self.options.copy()
        if self.shortcut == "once-unbounded":
            options["rho"] = np.inf
        return Calibration(self.model, options, self.method == "profiling")

    @property
    def method_name(self) -> str:
        if not callable(self.method):
            return str(self.method)
        return str(getattr(self.method, "__name__", "custom")).replace("<lambda>", "custom")

    @property
    def signs(self) -> tuple[int, ...]:
        return (SIDES[self.side],) if SIDES[self.side] else (-1, 1)

    def run(self, patience: float = 1.0, search_seed: int = 0) -> list[Interval]:
        rows = self.calibration.constraint()
        default = self.strategy == "default"
        effort = Effort(
            tol=self.tol,
            seed=self.calibration.settings.seed + search_seed,
            strategy=Strategy(stopping=GlobalCheck(patience)) if default else self.strategy,
            max_evals=self.budget if self.max_evals is None else self.max_evals,
            progress=self.progress,
            share_history=default,
        )
        if self.method == "profiling":
            profiles = [Profile._sharing(self.calibration, target) for target in self.targets]
            found = [profile_ends(profile, self.signs, effort) for profile in profiles]
            return [self._interval(t, e, False) for t, e in zip(self.targets, found, strict=True)]
        ends, intervals = self.ends(), []
        search_ends(ends, rows, effort, self.x0)
        for target in self.targets:
            own = [end for end in ends if end.target is target]
            points = {e.sign: point for e in own if (point := describe(e, rows, self.model))}
            spent = all(end.evaluations >= effort.max_evals for end in own)
            intervals.append(self._interval(target, points, spent))
        return intervals

    @property
    def budget(self) -> int:
        return 100 if self.method == "profiling" else 200 + 60 * len(self.model.names)

    def ends(self) -> list[End]:
        """One search for each end, with a black box for each distinct critical value."""
        boxes: dict[Any, BlackBox] = {}
        ends = []
        for target in self.targets:
            for sign in self.signs:
                common = self.joint and self.method in METHODS
                common = common or callable(self.method) or self.method == "uncalibrated"
                key = None if common else (target, sign if self.shortcut else 0)
                if key not in boxes:
                    boxes[key] = BlackBox(self._critical_value(target, sign))
                ends.append(End(target, sign, boxes[key]))
        return ends

    def _critical_value(self, target: Target, sign: int) -> Callable[[Array], Any]:
        calibration, settings = self.calibration, self.calibration.settings
        if callable(self.method):
            return self.method
        if self.method == "uncalibrated":
            return UncalibratedCriticalValue._sharing(calibration)
        if self.method != "calibrated":
            factory = entry_points(group=GROUP)[self.method].load()
            return factory(self.model, target.objective, alpha=settings.alpha, seed=settings.seed)
        one_sided = sign if self.shortcut else SIDES[self.side]
        targets = self.targets if self.joint else [target]
        function = CalibratedCriticalValue._sharing(calibration, targets, one_sided)
        if self.shortcut in (None, "one-sided"):
            return function
        support = extremes(moments_of(self.model).constraint(), target, 0.0, settings.seed)[
            sign > 0
        ]
        if support is None:
            raise InputError(
                f"shortcut={self.shortcut!r} needs a θ that satisfies all sample moments, and "
                "there is none. Leave the shortcut out."
            )
        level = function(support)
        return lambda _: level

    def _interval(self, target: Target, ends: dict[int, Endpoint], spent: bool) -> Interval:
        if len(ends) < len(self.signs):
            ends = {}
        return Interval(
            target=target.name,
            method=self.method_name,
            lower_end=ends.get(-1),
            upper_end=ends.get(1),
            parameters=self.model.names,
            dropped=self.model.dropped,
            settings=self._settings(),
            notes=() if spent and not ends else self._notes(target, ends),
            cut_short=spent and not ends,
            _request=self,
        )

    def _settings(self) -> dict[str, Any]:
        """Those that the method used, as plain data."""
        calibration, settings = self.calibration, self.calibration.settings
        used: dict[str, Any] = {"n": self.model.n, "side": self.side}
        if not callable(self.method):
            used["alpha"] = float(settings.alpha)
        if self.method in METHODS:
            used["bootstrap"], used["multiplier"] = (
                calibration.bootstrap.size,
                calibration.multiplier,
            )
            used["selection"] = getattr(settings.selection, "__name__", str(settings.selection))
            used["kappa"] = calibration.kappa
            used |= (
                {"statistic": settings.statistic}
                if self.method == "profiling"
                else {"pair_rule": settings.pair_rule}
            )
        if self.method == "calibrated":
            rho = calibration.rho.tolist()
            used["rho"] = (
                "unit-free" if calibration.unit_free else rho if len(set(rho)) > 1 else rho[0]
            )
            used |= {"local_space": settings.local_space, "solver": settings.solver}
            used |= {"joint": self.joint, "shortcut": self.shortcut}
        strategy = self.strategy if isinstance(self.strategy, str) else "custom"
        return used | {"strategy": strategy, "tol": float(self.tol), "seed": int(settings.seed)}

    def _notes(self, target: Target, ends: dict[int, Endpoint]) -> tuple[str, ...]:
        if not ends:
            return ("No θ passed the test: the data reject the model, or Θ misses the set.",)
        notes = []
        values = [end.value for end in ends.values()]
        if len(values) == 2 and 0 < np.ptp(values) < 4 * self.tol:
            notes.append(f"tol is large beside the length of {target.name}; lower it.")
        if self.method == "calibrated" and self.options.get("rho") is None and not self.shortcut:
            slopes = np.max(
                [abs(moments_of(self.model).slope(e.theta)).max(axis=0) for e in ends.values()],
                axis=0,
            )
            reach = self.calibration.rho * slopes / np.sqrt(self.model.n)
            if isinstance(target.objective, np.ndarray) and np.count_nonzero(target.objective) == 1:
                reach[target.objective != 0] = 0  # p'λ = 0 fixes this component anyway
            if tight := [n for n, r in zip(self.model.names, reach, strict=True) if 0 < r < 0.2]:
                notes.append(
                    f"In the units of {', '.join(tight)} the ρ-box is tight, which lengthens the "
                    'interval; consider rho="unit-free".'
                )
        return tuple(notes)
