"""Regret over seeds, beside the rate of the convergence theorem."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from eamopt.common.arrays import Array
from eamopt.common.axes import given_or_new
from eamopt.common.checks import whole_number
from eamopt.evaluation.pools import ExecutorLike, as_executor
from eamopt.optimizer import Optimizer
from eamopt.problem.problem import Problem
from eamopt.research.problems import KnownProblem
from eamopt.strategy.presets import StrategyLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FLOOR = 1e-10  # the optimum itself is known no better


@dataclass(frozen=True, eq=False)
class RegretStudy:
    """`regrets[label]` has shape (seeds, evaluations); infinite until a point is feasible."""

    regrets: Mapping[str, Array]
    dim: int

    def slopes(self, start: int | None = None) -> dict[str, float]:
        """Slopes of log median regret on log (L / ln L), from evaluation `start` (by default the
        first quarter's end) until the regret reaches rounding error. The theory's is −ν / d."""
        slopes = {}
        for label, regrets in self.regrets.items():
            median, counts = np.median(regrets, axis=0), np.arange(1, regrets.shape[1] + 1)
            first = max(3, start or len(counts) // 4)  # L / ln L rises only from 3 on
            used = (counts >= first) & (median > _FLOOR) & (median < np.inf)
            x, y = np.log(counts[used] / np.log(counts[used])), np.log(median[used])
            slopes[label] = float(np.polyfit(x, y, 1)[0]) if len(x) > 1 else np.nan
        return slopes

    def plot(self, ax: "Axes | None" = None, *, nu: float | None = None) -> "Axes":
        """Median regret and quartiles; with `nu`, also the rate (L / ln L)^(−ν/d)."""
        ax, slopes, anchors = given_or_new(ax), self.slopes(), []
        for label, regrets in self.regrets.items():
            counts = np.arange(1, regrets.shape[1] + 1)
            low, median, high = np.quantile(regrets, [0.25, 0.5, 0.75], axis=0, method="nearest")
            (line,) = ax.loglog(counts, median, label=f"{label} (slope {slopes[label]:.1f})")
            ax.fill_between(counts, low, high, color=line.get_color(), alpha=0.12, linewidth=0)
            anchors.append(median[len(counts) // 4])
        if nu is not None and np.isfinite(nu) and np.isfinite(min(anchors)):
            counts = counts[max(2, len(counts) // 4) :]
            rate = (counts / np.log(counts)) ** (-nu / self.dim)
            height = max(a for a in anchors if np.isfinite(a)) / rate[0]
            ax.loglog(counts, height * rate, "k--", label=f"(L / ln L)^(−{nu / self.dim:g})")
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter(lambda x, _: f"{x:g}" if f"{x:e}"[0] in "235" else "")
        ax.set(xlabel="evaluations L", ylabel="regret")
        ax.legend(fontsize="small", loc="lower left")
        return ax


def regret_study(
    problem: KnownProblem | Callable[[int], KnownProblem],
    strategies: Mapping[str, StrategyLike],
    *,
    seeds: Iterable[int] = range(10),
    max_evals: int = 100,
    executor: ExecutorLike | None = None,
) -> RegretStudy:
    """Run each strategy for the whole budget, on one problem or on each `problem(seed)`."""
    whole_number(max_evals, "max_evals", 1)
    seeds = list(seeds)
    problems = [problem(seed) if callable(problem) else problem for seed in seeds]
    run: Any = map if executor is None else as_executor(executor)[0].map
    regrets = {}
    for label, strategy in strategies.items():
        one_run = partial(_regret, strategy=strategy, max_evals=max_evals)
        regrets[label] = np.array(list(run(one_run, problems, seeds)))
    return RegretStudy(regrets, len(problems[0].bounds))


def _regret(known: KnownProblem, seed: int, strategy: StrategyLike, max_evals: int) -> Array:
    problem = Problem(known.objective, bounds=known.bounds, sense="min", noise=0)
    optimizer = Optimizer(problem, strategy=strategy, seed=seed, tol=known.tolerance * 1e-6)
    for _ in range(max_evals):
        x = optimizer.ask()
        optimizer.tell(x, known.c(x))
    gaps = optimizer.result().history.incumbent - known.optimum
    return np.where(np.isnan(gaps), np.inf, np.maximum(gaps, _FLOOR))
