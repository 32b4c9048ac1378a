"""Pictures of a run. Each function takes matplotlib axes, or makes them, and returns them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import ndtri

from eamopt.acquisition.forecast import forecast_at
from eamopt.common.arrays import Array
from eamopt.common.axes import given_or_new
from eamopt.errors import InputError
from eamopt.evidence.sentinels import screen
from eamopt.problem.axis import Axis
from eamopt.problem.domain import Domain, axes_of
from eamopt.problem.parameters import as_text, value_of
from eamopt.problem.problem import Problem, definition_of
from eamopt.record.history import History, slacks
from eamopt.record.result import Result
from eamopt.search.landscape import Landscape
from eamopt.search.progress import Progress
from eamopt.surrogate.approximate import Approximator
from eamopt.surrogate.kriging import Kriging
from eamopt.surrogate.noise import infer_noise

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["plot_progress", "plot_surrogate", "plot_window"]

_MOST_TICKS = 16
_SHADES, _LEAST_SIDE = 10, 1e-3  # on each side of zero; and a side's range, as a share of the other
_LEGEND_ABOVE: Any = {
    "fontsize": "small",
    "loc": "lower center",
    "bbox_to_anchor": (0.5, 1),
    "frameon": False,
}


def plot_progress(result: Result, ax: "Axes | None" = None) -> "Axes":
    """The objective at each evaluation, and the best feasible value so far."""
    ax, history = given_or_new(ax), result.history
    counts = np.arange(1, len(history) + 1)
    ax.step(counts, history.incumbent, where="post", color="C0", label="incumbent")
    _mark_points(ax, history, counts, history.objective)
    ax.set(xlabel="evaluation", ylabel="objective")
    ax.legend()
    return ax


def plot_window(result: Result, ax: "Axes | None" = None) -> "Axes":
    """How much of the objective's range each M-step could search, and its trust radius if any."""
    ax, steps = given_or_new(ax), list(enumerate(result.history, 1))
    widths = [(k, abs(e.window[1] - e.window[0])) for k, e in steps if e.window is not None]
    radii = [(k, e.radius) for k, e in steps if e.radius is not None]
    doubts = [k for k, e in steps if (e.doubt or 1) > 1]
    for pairs, style, label in (
        (widths, "o-", "open range of the objective"),
        (radii, "s", "trust radius (share of the region)"),
    ):
        if shown := [pair for pair in pairs if 0 < pair[1] < np.inf]:
            ax.semilogy(*zip(*shown, strict=True), style, markersize=4, label=label)
    for k in doubts:
        label = "released, with the surrogate doubted" if k == doubts[0] else "_repeat"
        ax.axvspan(k - 0.5, k + 0.5, color="0.9", linewidth=0, label=label)
    ax.set(xlabel="evaluation", ylabel="size of the window")
    if ax.get_legend_handles_labels()[0]:
        ax.legend(**_LEGEND_ABOVE)
    return ax


def plot_surrogate(
    problem: Problem,
    result: Result,
    coordinates: Sequence[str | int] | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """The predicted slack c − g, the predicted feasible region, and the evaluated points.

    One or two coordinates vary; the others stay at the best point, so the points are projections.
    """
    history, domain = result.history, problem.domain
    shown = _coordinates(coordinates, domain.names)
    anchor = history.best or result.least_violating
    if anchor is None:
        raise InputError("There is no surrogate to plot, because c never gave a value.")
    resolution = 400 if len(shown) == 1 else 150
    kinds = [axes_of(domain)[k] for k in shown]
    axes = [_values_along(kind, resolution) for kind in kinds]
    grids = np.meshgrid(*axes)
    thetas = np.tile(anchor.x, (grids[0].size, 1))
    thetas[:, shown] = np.column_stack([grid.ravel() for grid in grids])
    slack, sd, chance = (a.reshape(grids[0].shape) for a in _predict(problem, history, thetas))

    ax = given_or_new(ax)
    _describe(ax, "x", domain, shown[0])
    if len(shown) == 1:
        _draw_line(ax, axes[0], slack, sd, chance, _is_coarse(kinds[0]))
        ax.axhline(0, color="0.4", linewidth=0.8)
        ax.set_ylabel("slack")
        heights = np.array([0 if e.c is None else -e.violation for e in history])
    else:
        _draw_map(ax, grids, slack, chance, any(map(_is_coarse, kinds)))
        _describe(ax, "y", domain, shown[1])
        heights = history.x[:, shown[1]]
    _mark_points(ax, history, history.x[:, shown[0]], heights)
    ax.legend(ncols=3, **_LEGEND_ABOVE)
    return ax


def _values_along(axis: Axis, count: int) -> Array:
    if 0 < axis.count <= count:
        return axis.level(np.arange(axis.count))
    values = (np.geomspace if axis.log else np.linspace)(axis.lower, axis.upper, count)
    return np.unique(axis.nearest(values)) if axis.count else values


def _is_coarse(axis: Axis) -> bool:
    return axis.labelled or 0 < axis.count <= _MOST_TICKS


def _describe(ax: "Axes", side: str, domain: Domain, k: int) -> None:
    axis, parameter, drawn = axes_of(domain)[k], domain.parameters[k], getattr(ax, f"{side}axis")
    drawn.set_label_text(domain.names[k], parse_math=False)
    if axis.log:
        ax.set(**{f"{side}scale": "log"})
    if _is_coarse(axis):
        levels = axis.level(np.arange(axis.count))
        labels = [as_text(value_of(parameter, level), 6) for level in levels.tolist()]
        drawn.set_ticks(levels, labels, parse_math=False, rotation=30 * axis.labelled)
        drawn.set_ticks([], minor=True)


def _draw_line(
    ax: "Axes", x: Array, slack: Array, sd: Array, chance: Array, discrete: bool
) -> None:
    if discrete:
        ax.errorbar(x, slack, 2 * sd, fmt="_", color="C0", label="predicted c − g ± 2 sd")
        return
    ax.plot(x, slack, color="C0", label="predicted c − g")
    ax.fill_between(x, slack - 2 * sd, slack + 2 * sd, alpha=0.25, label="± 2 sd")
    band: Any = {"transform": ax.get_xaxis_transform(), "alpha": 0.15, "color": "C2"}
    ax.fill_between(x, 0, 1, where=chance >= 0.5, label="predicted feasible", **band)


def _draw_map(
    ax: "Axes", grids: Sequence[Array], slack: Array, chance: Array, discrete: bool
) -> None:
    """Contours would suggest values between levels, so those get cells, dotted where feasible."""
    from matplotlib.colors import TwoSlopeNorm

    # Each side gets its own scale, since the feasible one is often far shallower.
    size = np.nanmax(np.abs(slack)) or 1.0
    low, high = (
        min(np.nanmin(slack), -_LEAST_SIDE * size),
        max(np.nanmax(slack), _LEAST_SIDE * size),
    )
    levels = np.r_[np.linspace(low, 0, _SHADES + 1), np.linspace(0, high, _SHADES + 1)[1:]]
    colours: Any = {"cmap": "RdBu", "norm": TwoSlopeNorm(0, low, high), "alpha": 0.6}
    if discrete:
        filled: Any = ax.pcolormesh(*grids, slack, shading="nearest", **colours)
        x, y = (grid[chance >= 0.5] for grid in grids)
        ax.plot(x, y, "k.", markersize=1.5, label="predicted feasible")
    else:
        filled = ax.contourf(*grids, slack, levels, **colours)
    ax.figure.colorbar(
        filled, ax=ax, label="predicted c − g", format="%.3g", ticks=levels[:: _SHADES // 2]
    )
    if not discrete and np.nanmin(chance) < 0.5 < np.nanmax(chance):
        score = ndtri(np.clip(chance, 1e-15, 1 - 1e-15))
        ax.contour(*grids, score, [0], colors="k", linewidths=1.2)
        ax.plot([], [], "k", linewidth=1.2, label="edge of predicted feasible region")


def _predict(problem: Problem, history: History, thetas: Array) -> tuple[Array, Array, Array]:
    """The least slack, its deviation, and the chance of feasibility; NaN outside Θ."""
    definition = definition_of(problem)
    landscape = Landscape(definition, np.random.default_rng(0))
    progress = Progress(screen(history, landscape)[0], landscape, 1.0, np.inf)
    noise = definition.noise
    if definition.infers_noise:
        noise = infer_noise(progress, Kriging(), np.array(False))
    belief = Approximator(progress, Kriging(), noise, focused=True, memory={}).belief()
    units = landscape.cube.to_unit(thetas)
    mean, sd = belief.of_c(units)
    room = slacks(mean - landscape.thresholds(units), landscape.equality_tol)
    least = room.argmin(axis=1)[:, None]
    chance = np.exp(forecast_at(units, landscape, belief).log_feasibility)
    chance *= landscape.excess(units) == 0
    outside = np.where([problem.domain.contains(theta) for theta in thetas], 0, np.nan)
    sd = np.take_along_axis(np.broadcast_to(sd, room.shape), least, 1)[:, 0]
    return room.min(axis=1) + outside, sd, chance + outside


def _coordinates(coordinates: Sequence[str | int] | None, names: Sequence[str]) -> list[int]:
    if coordinates is None:
        return list(range(min(2, len(names))))
    wanted = [coordinates] if isinstance(coordinates, str | int) else list(coordinates)
    indices = [names.index(k) if isinstance(k, str) and k in names else k for k in wanted]
    if len(indices) not in (1, 2) or not set(indices) <= set(range(len(names))):
        raise InputError(f"coordinates must be one or two of {names}, not {coordinates}.")
    return [int(k) for k in indices]


def _mark_points(ax: "Axes", history: History, x: Array, y: Array) -> None:
    failed = np.array([e.error is not None for e in history], dtype=bool)
    best = history.best
    kinds: list[tuple[Any, str, dict[str, Any]]] = [
        (~history.feasible & ~failed, "infeasible", {"marker": "x", "color": "C3", "s": 20}),
        (failed, "failed", {"marker": "s", "color": "0.3", "s": 16}),
        (history.feasible, "feasible", {"color": "C2", "s": 20}),
        (
            [e is best for e in history],
            "best",
            {"marker": "*", "color": "gold", "edgecolor": "k", "s": 170},
        ),
    ]
    for chosen, label, style in kinds:
        if np.any(chosen):
            ax.scatter(x[chosen], y[chosen], label=label, zorder=3, clip_on=False, **style)
