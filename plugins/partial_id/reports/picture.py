"""Intervals as a picture."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from partial_id.reports.data import IntervalData

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LEGEND_ABOVE: Any = {
    "loc": "lower center",
    "bbox_to_anchor": (0.5, 1),
    "ncols": 3,
    "frameon": False,
}
_MEANINGS = {"|": "end set by the data", "o": "end on Θ's boundary", "x": "end not converged"}
_MARKER_STYLE: Any = {"markerfacecolor": "white", "markersize": 8}


def draw_intervals(groups: Mapping[str, Sequence[IntervalData]], ax: "Axes | None") -> "Axes":
    ax = axes(ax)
    targets = list(dict.fromkeys(i.target for group in groups.values() for i in group))
    values = [end.value for group in groups.values() for i in group for end in i.ends.values()]
    values = values or [0]
    pad = 0.08 * (np.ptp(values) or 1)
    left, right = min(values) - pad, max(values) + pad
    handles: list[Any] = []
    markers = set()
    for index, group in enumerate(groups.values()):
        color, offset = f"C{index}", 0.5 * ((index + 0.5) / len(groups) - 0.5)
        handles += ax.plot([], [], color=color, linewidth=2.5)
        for interval in group:
            y = targets.index(interval.target) + offset
            if interval.empty:
                ax.text((left + right) / 2, y, "empty", color=color, ha="center", va="center")
                continue
            ax.plot(
                [max(interval.lower, left), min(interval.upper, right)],
                [y, y],
                color=color,
                linewidth=2.5,
            )
            for end in interval.ends.values():
                marker = "o" if end.at_boundary else "|" if end.converged else "x"
                ax.plot(end.value, y, marker, color=color, **_MARKER_STYLE)
                markers.add(marker)
    explained = {m: text for m, text in _MEANINGS.items() if m in markers and markers != {"|"}}
    for marker in explained:
        handles += ax.plot([], [], marker, color="0.3", **_MARKER_STYLE)
    ax.set_yticks(range(len(targets)), targets, parse_math=False)
    ax.set(xlim=(left, right), ylim=(len(targets) - 0.5, -0.5))
    ax.grid(axis="x", alpha=0.3)
    for text in ax.legend(handles, [*groups, *explained.values()], **LEGEND_ABOVE).get_texts():
        text.set_parse_math(False)
    return ax


def axes(ax: "Axes | None") -> "Axes":
    import matplotlib.pyplot as plt

    return ax or plt.subplots(layout="constrained")[1]
