"""Pictures of intervals and confidence sets. Each takes matplotlib axes, or makes them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Unpack

import numpy as np

from eamopt import InputError
from partial_id.api import confidence_intervals
from partial_id.common.keywords import options_of
from partial_id.common.types import Array
from partial_id.geometry.closest import least_largest
from partial_id.geometry.rows import Rows
from partial_id.methods.protocol import PointTest, tests_of
from partial_id.methods.registry import MethodLike
from partial_id.methods.settings import Options
from partial_id.moments.model import Model, moments_of
from partial_id.reports.picture import LEGEND_ABOVE, axes, draw_intervals
from partial_id.reports.results import Interval, IntervalTable, intervals_of, request_of
from partial_id.search.effort import SearchKeywords

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["plot_confidence_set", "plot_intervals"]

Results = Interval | IntervalTable
_GRID_PAD = 0.05  # beyond the joint intervals, as a share of their length
_OUTSIDE = -10.0  # the slack drawn outside Θ
_ACCURACY = 1e-4  # of the local solves


def plot_intervals(results: Results | Mapping[str, Results], ax: "Axes | None" = None) -> "Axes":
    """A row for each target, and a colour for each entry of {label: intervals}."""
    if isinstance(results, Results):
        results = {intervals_of(results)[0].method: results}
    return draw_intervals({label: intervals_of(each) for label, each in results.items()}, ax)


class SetOptions(Options, SearchKeywords, total=False):
    method: MethodLike
    progress: bool | None


@options_of(confidence_intervals)
def plot_confidence_set(
    model: Model,
    x: str | int,
    y: str | int,
    ax: "Axes | None" = None,
    *,
    grid: int = 40,
    **arguments: Unpack[SetOptions],
) -> "Axes":
    """The joint confidence set of two parameters, inside the rectangle of their joint intervals.

    Each grid point is tested with the other parameters set where max h is least, so with more
    than two parameters the shaded set may be a little too small. The keyword arguments are those
    of `confidence_intervals`.
    """
    table = confidence_intervals(model, [x, y], joint=True, **arguments)
    if not set(table) <= set(model.names):
        raise InputError("x and y must each be the name or index of a parameter.")
    ax, first, second = axes(ax), table[0], table[1]
    ax.set_xlabel(first.target, parse_math=False)
    ax.set_ylabel(second.target, parse_math=False)
    if first.empty:
        ax.text(0.5, 0.5, "The confidence set is empty.", ha="center", transform=ax.transAxes)
        return ax
    shown = [model.names.index(name) for name in table]
    corners = np.array([end.theta for i in (first, second) for end in i.ends.values()])
    shares = np.linspace(-_GRID_PAD, 1 + _GRID_PAD, grid)
    mesh = np.meshgrid(*(i.lower + shares * (i.upper - i.lower) for i in (first, second)))
    test, *_ = tests_of(request_of(first).method()).values()
    assert isinstance(test, PointTest)  # no other kind covers jointly
    places = np.column_stack([axis.ravel() for axis in mesh])
    slack = _slack_on_grid(test, moments_of(model).rows(), places, shown, corners)
    ax.contourf(*mesh, slack.reshape(grid, grid), [0, np.inf], colors="C0", alpha=0.35)
    ax.fill([], [], color="C0", alpha=0.35, label="confidence set")
    box_x = [first.lower, first.upper, first.upper, first.lower, first.lower]
    box_y = [second.lower, second.lower, second.upper, second.upper, second.lower]
    ax.plot(box_x, box_y, "k--", linewidth=1, label="joint intervals")
    ax.plot(*corners[:, shown].T, "ko", markersize=4, label="their end points")
    ax.legend(**LEGEND_ABOVE)
    return ax


def _slack_on_grid(
    test: PointTest, space: Rows, places: Array, shown: list[int], corners: Array
) -> Array:
    """The test's slack with the `shown` coordinates at each place, and the others at their best."""
    rows = replace(space, h=test.statistic).near(corners)
    slack = np.full(len(places), _OUTSIDE)
    accepted, scale = corners, np.ptp(corners[:, shown], axis=0) + 1e-300
    for index, place in enumerate(places):
        nearest = np.abs((accepted[:, shown] - place) / scale).sum(axis=1).argmin()
        theta = accepted[nearest].copy()
        theta[shown] = place
        theta = least_largest(rows, theta, shown, _ACCURACY)
        if rows.allows(theta):
            slack[index] = test.slack(theta)
        if slack[index] >= 0:
            accepted = np.vstack([accepted, theta])
    return slack
