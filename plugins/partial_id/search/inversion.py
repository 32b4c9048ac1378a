"""The ends of an interval that inverts a test of the target's value: E-A-M over τ alone."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace

import numpy as np

from eamopt import Result
from partial_id.common.types import Array, Record
from partial_id.geometry.target import Target
from partial_id.methods.protocol import PointTest, ValueTest
from partial_id.moments.layout import Layout
from partial_id.reports.data import Endpoint
from partial_id.reports.storage import restored_end
from partial_id.search.effort import Effort
from partial_id.search.endpoints import endpoint
from partial_id.search.jobs import Setup, agree
from partial_id.search.tolerance import default_tol

_STARTS = 5
_HOPELESS = 5.0  # standard errors
# The test can hardly accept beyond its plausible values, and a narrow range suits the surrogate.
_PAD_SHARE, _PAD_TOLS = 0.25, 10


@dataclass(frozen=True)
class Inversion:
    """The job for one target. Its two searches share the test's minima, so they go together."""

    target: str

    @property
    def name(self) -> str:
        return f"both {self.target}"

    def run(self, setup: Setup) -> Record:
        tests = self.tests(setup)
        test, *_ = tests.values()
        tol = setup.effort.tol or default_tol(test.plausible_values(), test.depth())
        layout, effort = setup.method.moments.layout, replace(setup.effort, tol=tol)
        ends = _invert(setup.targets[self.target], tests, layout, effort)
        return {"ends": [asdict(end) for end in ends.values()], "tol": tol}

    def tests(self, setup: Setup) -> dict[int, ValueTest]:
        """By sign; none if the target's tests are of θ."""
        return {
            sign: test
            for (name, sign), test in setup.tests.items()
            if name == self.target and not isinstance(test, PointTest)
        }

    def ends(self, setup: Setup, outcome: Record) -> dict[int, Endpoint]:
        return dict(zip(self.tests(setup), map(restored_end, outcome["ends"]), strict=False))

    def still_holds(self, setup: Setup, outcome: Record) -> bool:
        tests = self.tests(setup)
        return all(
            agree(tests[sign].statistic(end.value), end.statistic)
            and agree(tests[sign].critical_value(end.value), end.critical_value)
            for sign, end in self.ends(setup, outcome).items()
        )


def _invert(
    target: Target, tests: Mapping[int, ValueTest], layout: Layout, effort: Effort
) -> dict[int, Endpoint]:
    """The end for each sign in `tests`, or none if no value is accepted."""
    ends = {}
    latest: dict[ValueTest, Result] = {}
    for run, (sign, test) in enumerate(tests.items()):
        if _is_hopeless(test):
            return {}
        result = latest[test] = _search(test, sign, effort, run, latest.get(test))
        if result.fun is None:
            return {}
        theta = test.minimizer(result.fun)
        ends[sign] = endpoint(
            target,
            theta,
            statistic=test.statistic(result.fun),
            critical_value=test.critical_value(result.fun),
            binding=layout.names_of(test.binding(theta)),
            status=result.status.value,
            evaluations=result.nfev,
        )
    return ends


def _is_hopeless(test: ValueTest) -> bool:
    """Whether even the most plausible value is rejected by far, on moments that are far off."""
    return test.depth() < -_HOPELESS and test.margin(float(test.plausible_values()[0])) < -_HOPELESS


def _search(test: ValueTest, sign: int, effort: Effort, run: int, earlier: Result | None) -> Result:
    """Within a narrow range first, and over all of it if that is not enough."""
    plausible = test.plausible_values()
    low, high = plausible.min(), plausible.max()
    starts = np.unique([plausible[0], *np.linspace(low, high, _STARTS)])
    pad = _PAD_SHARE * (high - low) + _PAD_TOLS * (effort.tol or 0.0)
    narrow = tuple(np.clip([low - pad, high + pad], *test.range)) if pad else test.range

    def margin(tau: Array) -> float:
        return test.margin(float(tau[0]))

    def solve(bounds: tuple[float, ...], known: Result | None) -> Result:
        x0 = starts[:, None] if known is None else None
        return effort.solve(
            sign, np.ones(1), run, c=margin, bounds=[bounds], x0=x0, warm_start=known
        )

    result, side = solve(narrow, earlier), int(sign > 0)
    if result.status == "at_boundary" and narrow[side] != test.range[side]:
        return solve(test.range, result)
    return result
