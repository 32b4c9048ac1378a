"""The intervals of several methods, side by side."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from partial_id.common.types import FilePath
from partial_id.reports.frames import as_frame
from partial_id.reports.latex import as_latex_by_method
from partial_id.reports.picture import draw_intervals
from partial_id.reports.results import Exports, Interval, IntervalTable, read_intervals
from partial_id.reports.storage import COMPARISON, as_json
from partial_id.reports.text import as_text_by_method

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Comparison(Exports, Mapping[str, IntervalTable]):
    """An `IntervalTable` for each method. The exports have a row for each target and method."""

    def __init__(self, intervals: list[Interval]) -> None:
        targets = list(dict.fromkeys(interval.target for interval in intervals))
        self._listed = sorted(intervals, key=lambda interval: targets.index(interval.target))
        self._tables = {
            method: IntervalTable([interval for interval in intervals if interval.method == method])
            for method in dict.fromkeys(interval.method for interval in intervals)
        }

    def __getitem__(self, method: str) -> IntervalTable:
        return self._tables[method]

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)

    def to_frame(self) -> "pd.DataFrame":
        return as_frame(self._listed).set_index("method", append=True)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """As `plots.plot_intervals`, with a colour for each method."""
        return draw_intervals({name: list(table.values()) for name, table in self.items()}, ax)

    def _intervals(self) -> list[Interval]:
        return self._listed

    def _latex(self) -> str:
        return as_latex_by_method(self._listed)

    def _json(self) -> str:
        return as_json(self._listed, COMPARISON)

    def _text(self, binding: bool) -> str:
        return as_text_by_method(self._listed, binding)


def load_comparison(path: FilePath) -> Comparison:
    """The comparison that `to_json` wrote."""
    return Comparison(read_intervals(path, COMPARISON))
