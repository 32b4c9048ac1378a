"""Judging noisy evaluations by the surrogate, and not by one reading."""

from dataclasses import replace

import numpy as np

from eamopt.common.arrays import Array
from eamopt.record.history import Evaluation
from eamopt.search.progress import Progress
from eamopt.surrogate import tuning
from eamopt.surrogate.approximate import Approximator
from eamopt.surrogate.sample import Surrogate


def denoise(
    progress: Progress, surrogate: Surrogate, noise: Array, declared: bool
) -> list[Evaluation]:
    """The evaluations, with a cautious estimate of each noisy constraint and of the objective.

    Unless the noise was declared, a point whose own reading is infeasible stays so.
    """
    belief = Approximator(progress, surrogate, noise, focused=False, memory={}).belief()
    mean, sd = belief.of_c(progress.asked)
    # The side that speaks against the point, which for an equality is the one away from g.
    equal = np.arange(mean.shape[1]) >= mean.shape[1] - progress.landscape.equalities
    above = equal & (mean > [e.g for e in progress.evaluations]) if equal.any() else equal
    cautious = mean + tuning.CAUTION * np.where(above, sd, -sd)
    levels = np.broadcast_to(noise, mean.shape[1] + (belief.objective is not None))
    noisy = levels[-mean.shape[1] :] > 0
    noisy[list(progress.findings.pass_or_fail)] = False  # a point that failed is never feasible
    objectives = [None] * len(mean)
    if belief.objective is not None and levels[0]:
        values, _ = belief.predict((belief.objective,), progress.asked)
        objectives = (progress.landscape.sign * values[:, 0]).tolist()

    judged = []
    for e, low, objective in zip(progress.evaluations, cautious, objectives, strict=True):
        if e.c is not None:
            low = low if declared else np.where(equal, low, np.minimum(low, e.c))
            e = replace(e, cautious_c=np.where(noisy, low, e.c), estimated_objective=objective)
        judged.append(e)
    return judged
