"""Settings that are rounded before use, so that the optimum may lie between two of them."""

from collections.abc import Sequence

import numpy as np

from eamopt.record.history import Evaluation
from eamopt.search.landscape import Landscape


def rounded_onto_known(evaluations: Sequence[Evaluation]) -> list[Evaluation]:
    """The M-steps' points that were rounded to one already evaluated, and so taught nothing."""
    known, found = set(), []
    for e in evaluations:
        if e.asked_x is not None and e.window is not None and e.x.tobytes() in known:
            found.append(e)
        if e.c is not None:
            known.add(e.x.tobytes())
    return found


def resolution(rounded: Sequence[Evaluation], landscape: Landscape) -> float:
    """About what one step of the dials changes the objective by; 0 if that is not known."""
    changes = []
    for e in rounded:
        assert e.asked_x is not None
        told, asked = landscape.cube.to_unit(np.array([e.x, e.asked_x]))
        changes.append(2 * np.abs(landscape.gradient(told)) @ np.abs(told - asked))
    return float(np.median(changes)) if changes else 0.0
