"""Noise: its level, and judging evaluations by the surrogate and not by one reading."""

from dataclasses import replace

import numpy as np

from eamopt.common.arrays import Array
from eamopt.evidence.readings import readings
from eamopt.record.history import Evaluation
from eamopt.search.progress import Progress
from eamopt.surrogate import tuning
from eamopt.surrogate.approximate import Approximator
from eamopt.surrogate.kriging import Kriging
from eamopt.surrogate.sample import Sample, Surrogate


def infer_noise(progress: Progress, surrogate: Surrogate, exact: Array) -> Array:
    """The standard deviation of each output's readings, as the nugget of a fit to all of them.

    A nugget also takes up what the kernel cannot fit, so outputs known to be `exact` get none.
    """
    landscape, answered = progress.landscape, progress.answered[-tuning.MOST_POINTS :]
    base = surrogate if isinstance(surrogate, Kriging) else Kriging()
    model = replace(base, nugget=tuning.NOISY_NUGGET, penalized=True)
    x, columns = landscape.features(progress.unit(answered)), readings(answered, landscape).T
    levels, exact = np.zeros(len(columns)), np.broadcast_to(exact, len(columns))
    only_signs = (np.abs(columns) == 1).all(axis=1)  # those are the classifier's
    for k in np.flatnonzero(~exact & ~only_signs & (np.ptp(columns, axis=1) > 0)):
        fit = model.fit(Sample(x, columns[k]), {})
        levels[k] = np.sqrt(fit.nugget * fit.variance)
    return levels


def denoise(
    progress: Progress, surrogate: Surrogate, noise: Array, declared: bool
) -> tuple[list[Evaluation], dict[int, float]]:
    """The evaluations, with a cautious estimate of each noisy constraint and of the objective.

    Unless the noise was declared, a point whose own reading is infeasible stays so. Also gives the
    ids of those that the surrogate's mean makes feasible, each with the sd of its objective.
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
    objectives, doubts = [None] * len(mean), np.zeros((len(mean), 1))
    if belief.objective is not None and levels[0]:
        values, doubts = belief.predict((belief.objective,), progress.asked)
        objectives = (progress.landscape.sign * values[:, 0]).tolist()

    judged, likely = [], {}
    rows = zip(progress.evaluations, mean, cautious, objectives, doubts[:, 0], strict=True)
    for e, middle, low, value, doubt in rows:
        if e.c is not None:
            if replace(e, cautious_c=np.where(noisy, middle, e.c)).feasible:
                likely[e.id] = float(doubt)
            low = low if declared else np.where(equal, low, np.minimum(low, e.c))
            e = replace(e, cautious_c=np.where(noisy, low, e.c), estimated_objective=value)
        judged.append(e)
    return judged, likely
