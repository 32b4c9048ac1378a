"""What a reader should know of the moments at the points that an interval rests on."""

from collections.abc import Sequence

import numpy as np

from partial_id.common import checks
from partial_id.common.types import Array
from partial_id.moments.base import Moments
from partial_id.moments.sampling import Sampling
from partial_id.reports.text import point_text

_NAMES_SHOWN = 3
_ONE_ROW_DOMINATES = 0.5  # as its share of a moment's variance
_FEW_ROWS = 20  # in fewer, one row may well have such a share
_FEW_CLUSTERS = 30
_NEAR_BINDING = -3.0  # h


def notes_on_emptiness(moments: Moments, closest: Array, recentered: bool) -> list[str]:
    violated = [f"{name}: {h:.2f}" for name, h in moments.violations(closest).items()]
    notes = [
        "No θ passed the test: the data reject the model, or Θ misses the set.",
        f"It came closest at {point_text(moments.domain.names, closest)}. The moments violated "
        f"there, in standard errors: {_first_few(violated) or 'none'}.",
    ]
    if not recentered:
        notes.append("specification_test lists all violations; recenter=True gives an interval.")
    return notes + moment_notes(moments, [closest])


def recentering_note(shift: float) -> str:
    return (
        f"The least statistic over Θ, {shift:.3g}, was subtracted. That is conservative if the "
        "model is right, and promises nothing if it is wrong."
    )


def moment_notes(moments: Moments, points: Sequence[Array]) -> list[str]:
    summaries = [moments.summary(theta) for theta in points]
    empty = np.any([summary.empty for summary in summaries], axis=0)
    exact = np.any([(s.sd == 0) & np.isfinite(s.mean) for s in summaries], axis=0)
    dominated = np.any([_dominated(moments, theta) for theta in points], axis=0)
    notes = _sampling_notes(moments.sampling)
    if checks.has_gaps(moments.data):
        notes.append(
            "The data have missing values, and the moments do not. Make sure that you handle them: "
            "a comparison turns NaN into False unseen."
        )
    if empty.any():
        notes.append(
            "Taken as empty cells, in which about three events are plausible: "
            f"{_listed(moments, empty)}. Pool sparse cells. If one is a restriction on θ alone, "
            "put it in bounds or linear."
        )
    if exact.any():
        notes.append(
            "Without variance in the data, and so taken as exact restrictions: "
            f"{_listed(moments, exact)}. If one is an empty cell, pool it with another."
        )
    if dominated.any():
        unit = "cluster" if moments.sampling and moments.sampling.clustered else "observation"
        notes.append(
            f"At an end, one {unit} has most of the variance of "
            f"{_listed(moments, dominated)}, so the test there is unreliable. Look for outliers or "
            "rare events, or narrow bounds."
        )
    if moments.rows().near(points).h.steps:
        notes.append(
            "The moments have steps or kinks, so slopes are taken over a few standard errors. If "
            "they are simulated, that error is not in σ̂, and few draws lower the coverage."
        )
    return notes


def _sampling_notes(sampling: Sampling | None) -> list[str]:
    if sampling is None or not (sampling.clustered or sampling.weighted):
        return []
    units, effective = "clusters" if sampling.clustered else "rows", round(sampling.effective_n)
    if sampling.clustered and sampling.n < _FEW_CLUSTERS:
        cause = f"There are only {sampling.n} clusters"
    elif effective < min(_FEW_CLUSTERS, sampling.n / 2):
        cause = f"The {sampling.n} {units} differ so much in weight that they count as {effective}"
    else:
        return []
    return [
        f"{cause}. With fewer than about {_FEW_CLUSTERS} of similar weight, intervals tend to be "
        "too short."
    ]


def _dominated(moments: Moments, theta: Array) -> Array:
    largest_h = np.full(len(moments.layout.names), -np.inf)
    np.maximum.at(largest_h, moments.layout.rows, moments.h_rows(theta))
    share = moments.sample(theta).largest_share()
    return (share > _ONE_ROW_DOMINATES) & (largest_h > _NEAR_BINDING) & (moments.n >= _FEW_ROWS)


def _listed(moments: Moments, chosen: Array) -> str:
    return _first_few([moments.layout.names[j] for j in np.flatnonzero(chosen)])


def _first_few(names: Sequence[str]) -> str:
    rest = len(names) - _NAMES_SHOWN
    return "; ".join(names[:_NAMES_SHOWN]) + (f"; and {rest} more" if rest > 0 else "")
