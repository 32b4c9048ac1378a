"""The outcome of a Monte Carlo study."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from partial_id.common.types import Array, Record
from partial_id.reports.text import aligned

if TYPE_CHECKING:
    import pandas as pd

_Z = 1.96  # the normal quantile of a 95% interval


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """`records` has a row for each replication, target and method; `truth` the identified sets."""

    records: "pd.DataFrame"
    truth: Mapping[str, tuple[float, float]]

    def summary(self) -> "pd.DataFrame":
        """Medians and coverage with standard errors, mean ĉ at the ends, time, and counts.

        An empty interval covers nothing. Failed replications are counted, and enter nothing else.
        """
        import pandas as pd

        rows = []
        for (target, method), group in self.records.groupby(["target", "method"], sort=False):
            done = group[group["error"].isna()]
            row: Record = {"target": target, "method": method, "replications": len(done)}
            for side, true in zip(("lower", "upper"), self.truth[target], strict=True):
                ends = done[side].dropna().to_numpy()
                row[f"median_{side}"], row[f"median_{side}_se"] = _median(ends)
                share = ((done["lower"] <= true) & (true <= done["upper"])).mean()
                row[f"coverage_{side}"] = share
                row[f"coverage_{side}_se"] = np.sqrt(share * (1 - share) / max(len(done), 1))
            row |= {
                "critical_value": done["critical_value"].mean(),
                "seconds": done["seconds"].mean(),
                "empty": done["lower"].isna().sum(),
                "unconverged": done["converged"].eq(False).sum(),
                "failed": len(group) - len(done),
            }
            rows.append(row)
        return pd.DataFrame(rows).set_index(["target", "method"])

    def __repr__(self) -> str:
        counts = ("replications", "empty", "unconverged", "failed")
        estimates = ("median_lower", "median_upper", "coverage_lower", "coverage_upper")
        rows = [["target", "method", *estimates, "mean c", "seconds", *counts]]
        for (target, method), row in self.summary().iterrows():
            rows.append(
                [target, method, *(f"{row[key]:.3f} ({row[key + '_se']:.3f})" for key in estimates)]
                + [f"{row['critical_value']:.3f}", f"{row['seconds']:.2f}"]
                + [f"{row[key]:.0f}" for key in counts]
            )
        lines = [aligned(rows, right=range(2, len(rows[0])))]
        lines += [
            f"Identified set of {t}: [{low:.4f}, {high:.4f}]"
            for t, (low, high) in self.truth.items()
        ]
        for error, group in self.records.groupby("error"):
            lines.append(f"Failed in replications {sorted(set(group['replication']))}: {error}")
        return "\n".join(lines)


def _median(values: Array) -> tuple[float, float]:
    """With a standard error from the order statistics that bound its 95% interval."""
    if not len(values) or not np.isfinite(values).all():
        return (values[0] if len(values) else np.nan), np.nan
    half = min(0.5, _Z / 2 / np.sqrt(len(values)))
    low, middle, high = np.quantile(values, [0.5 - half, 0.5, 0.5 + half])
    return middle, (high - low) / (2 * _Z)
