"""Finding the ends of intervals by E-A-M, with the work shared between them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import eamopt
from eamopt import Evaluation, Smooth
from partial_id.common.types import Array
from partial_id.geometry.target import Target
from partial_id.methods.profiling.profile import Profile
from partial_id.moments.model import Model, moments_of
from partial_id.reports.data import Endpoint


@dataclass(frozen=True, kw_only=True)
class Effort:
    """How the optimizer is run for each endpoint."""

    tol: float
    seed: int
    strategy: Any
    max_evals: int
    progress: bool | None
    # Otherwise only the best feasible point carries over, as in the MATLAB package: the cluster
    # of points around another end spoils an interpolating surrogate.
    share_history: bool

    def solve(self, sign: int, objective: Any, run: int, **problem: Any) -> eamopt.Result:
        try:
            result = (eamopt.maximize if sign > 0 else eamopt.minimize)(
                objective,
                tol=self.tol,
                seed=1000 * self.seed + run,
                strategy=self.strategy,
                max_evals=self.max_evals,
                progress=self.progress,
                max_failures=1,  # skirting a failure could hide part of the confidence set
                **problem,
            )
        except eamopt.BlackBoxError as error:
            if isinstance(error.__cause__, eamopt.EamoptError):
                raise error.__cause__ from None
            raise eamopt.BlackBoxError(
                f"The critical value failed at θ = {error.theta}: {error.reason}\n"
                "It must be finite everywhere in Θ.",
                theta=error.theta,
                reason=error.reason,
            ) from error.__cause__
        if result.status == "interrupted":
            raise KeyboardInterrupt  # half an interval is too short
        return result


@dataclass(eq=False)
class BlackBox:
    """A critical value and all that is known of it. Ends that share one share its evaluations."""

    function: Callable[[Array], Any]
    known: dict[bytes, tuple[Array, Any, bool]] = field(default_factory=dict)

    def learn(self, evaluations: Sequence[Evaluation]) -> None:
        self.known |= {e.x.tobytes(): (e.x, e.c, e.feasible) for e in evaluations}


@dataclass(eq=False)
class End:
    """The search for the largest (sign 1) or smallest (sign −1) value of a target."""

    target: Target
    sign: int
    box: BlackBox
    status: str = ""
    reached: float = -np.inf  # by its own latest search
    evaluations: int = 0

    def best(self) -> tuple[Array, Any] | None:
        feasible = ((theta, c) for theta, c, holds in self.box.known.values() if holds)
        return max(feasible, key=lambda pair: self.score(pair[0]), default=None)

    def score(self, theta: Array) -> float:
        return self.sign * self.target.value(theta)


def search_ends(ends: Sequence[End], rows: Smooth, effort: Effort, x0: Sequence[Array]) -> None:
    """Search each end, starting from the others' best points, and again if those outdo it."""
    runs = iter(range(1000 * len(ends)))

    def leads(end: End) -> list[Array]:
        found = [best[0] for other in ends if other.status and (best := other.best()) is not None]
        return list(
            {t.tobytes(): t for t in (*x0, *found) if t.tobytes() not in end.box.known}.values()
        )

    def search(end: End, starts: list[Array]) -> None:
        if effort.share_history:
            earlier = [(theta, c) for theta, c, _ in end.box.known.values()]
        else:
            earlier = [best] if (best := end.best()) else []
        result = effort.solve(
            end.sign,
            end.target.objective,
            next(runs),
            g=rows,
            c=end.box.function,
            bounds=end.target.domain,
            x0=starts or None,
            warm_start=earlier,
        )
        end.box.learn(result.history)
        end.status, end.evaluations = result.status.value, end.evaluations + result.nfev
        end.reached = -np.inf if result.x is None else end.score(result.x)

    for end in ends:
        search(end, leads(end))
    for end in [*ends, *ends]:
        ahead = [theta for theta in leads(end) if end.score(theta) > end.reached + effort.tol / 2]
        best = end.best()
        if ahead or (best is not None and end.score(best[0]) > end.reached + effort.tol / 2):
            search(end, ahead)


def describe(end: End, rows: Smooth, model: Model) -> Endpoint | None:
    if (best := end.best()) is None:
        return None
    theta, c = best
    h = rows(theta)
    return _endpoint(
        model, end.target, theta, h.max(), c.max(), h >= c - 0.01, end.status, end.evaluations
    )


def profile_ends(profile: Profile, signs: Sequence[int], effort: Effort) -> dict[int, Endpoint]:
    """E-A-M over τ alone, with c − T as the black box."""
    target, model = profile._target, profile._model
    taus = np.clip([target.value(theta) for theta in profile._anchors], *profile.range)
    starts = np.linspace(taus.min(), taus.max(), 5)
    # The test can hardly accept beyond the anchors, and a narrow range suits the surrogate.
    pad = 0.25 * np.ptp(taus) + 10 * effort.tol
    narrow = tuple(np.clip([taus.min() - pad, taus.max() + pad], *profile.range))
    ends, result = {}, None
    for run, sign in enumerate(signs):
        for bounds in (narrow, profile.range):
            result = effort.solve(
                sign,
                [1.0],
                run,
                c=lambda tau: profile._margin(float(tau[0])),
                bounds=[bounds],
                x0=None if result else np.unique([taus[0], *starts])[:, None],
                warm_start=result,
            )
            if result.status != "at_boundary" or bounds[sign > 0] == profile.range[sign > 0]:
                break
        if result is None or result.fun is None:
            return {}
        statistic, theta = profile._minimizers(result.fun)[0]
        critical, binding = (
            profile.critical_value(result.fun),
            moments_of(model).h_rows(theta) > 0.01,
        )
        ends[sign] = _endpoint(
            model, target, theta, statistic, critical, binding, result.status.value, result.nfev
        )
    return ends


def _endpoint(
    model: Model,
    target: Target,
    theta: Array,
    statistic: float,
    critical: float,
    binding: Array,
    status: str,
    evaluations: int,
) -> Endpoint:
    domain = model.domain
    room, width = (
        np.minimum(theta - domain.lower, domain.upper - theta),
        domain.upper - domain.lower,
    )
    return Endpoint(
        value=target.value(theta),
        theta=theta.copy(),
        statistic=float(statistic),
        critical_value=float(critical),
        binding=moments_of(model).layout.names_of(binding),
        on_bounds=tuple(domain.names[k] for k in np.flatnonzero(room < 1e-6 * width)),
        status=status,
        evaluations=evaluations,
    )
