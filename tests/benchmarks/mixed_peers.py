"""The peers for mixed problems, each set up as its documentation recommends.

Every runner takes (problem, c, seed, budget), and calls c until c raises or the budget is spent.
None of them can take a known objective.
"""

import numpy as np

from eamopt import Choice
from mixed_problems import levels


def _is_labelled(parameter):
    return isinstance(parameter, Choice) and isinstance(parameter.values[0], str)


def _coded(problem):
    """Limits for a solver that counts levels and takes logs, and the way back to θ."""
    grids = [levels(parameter) for parameter in problem.bounds]
    limits, decoders = [], []
    for parameter, grid in zip(problem.bounds, grids, strict=True):
        if grid is not None:
            limits.append([0, len(grid) - 1])
            decoders.append(lambda z, grid=grid: grid[round(z)])
        else:
            ends = [float(parameter.low), float(parameter.high)]
            limits.append(np.log(ends).tolist() if parameter.log else ends)
            decoders.append(np.exp if parameter.log else float)

    def decode(point):
        return np.array([to_theta(z) for to_theta, z in zip(decoders, point, strict=True)], float)

    return limits, [grid is not None for grid in grids], decode


def optuna(problem, c, seed, budget):
    """Optuna's GPSampler."""
    import optuna

    limits, whole, decode = _coded(problem)

    def suggest(trial, k):
        if _is_labelled(problem.bounds[k]):
            return trial.suggest_categorical(f"x{k}", range(limits[k][1] + 1))
        return (trial.suggest_int if whole[k] else trial.suggest_float)(f"x{k}", *limits[k])

    def objective(trial):
        x = decode([suggest(trial, k) for k in range(len(limits))])
        trial.set_user_attr("constraints", (-c(x)).tolist())
        return float(problem.objective(x))

    optuna.logging.set_verbosity(optuna.logging.CRITICAL)
    sampler = optuna.samplers.GPSampler(
        seed=seed,
        n_startup_trials=2 * len(limits) + 1,
        deterministic_objective=True,
        constraints_func=lambda trial: trial.user_attrs["constraints"],
    )
    optuna.create_study(sampler=sampler).optimize(objective, n_trials=budget)


def nomad(problem, c, seed, budget):
    """NOMAD 4 with the progressive barrier, restarted from uniform points. Labels are integers."""
    import PyNomad

    limits, whole, decode = _coded(problem)
    low, high = np.transpose(limits).astype(float)
    rng, raised = np.random.default_rng(seed), []

    def black_box(point):
        x = decode([point.get_coord(k) for k in range(point.size())])
        try:
            values = [] if raised else [problem.objective(x), *-c(x)]
        except Exception as error:  # it cannot pass through NOMAD
            raised.append(error)
            return 0
        point.setBBO(" ".join(map(str, values)).encode())
        return int(bool(values))

    settings = [
        f"BB_INPUT_TYPE ({' '.join('I' if is_whole else 'R' for is_whole in whole)})",
        "BB_OUTPUT_TYPE OBJ" + " PB" * len(problem.c(decode(low))),
        f"MAX_BB_EVAL {budget}",
        f"SEED {seed + 1}",
        "DISPLAY_DEGREE 0",
    ]
    for _ in range(budget):
        start = rng.uniform(low, high)
        start = np.where(whole, start.round(), start)
        PyNomad.optimize(black_box, start.tolist(), low.tolist(), high.tolist(), settings)
        if raised:
            raise raised[0]


def egobox(problem, c, seed, budget):
    """Egor's mixed-integer EGO, one suggestion at a time."""
    import egobox

    limits, whole, decode = _coded(problem)
    kinds = egobox.XType
    specs = [
        egobox.XSpec(kinds.ENUM, [ends[1] + 1])
        if _is_labelled(parameter)
        else egobox.XSpec(kinds.INT if is_whole else kinds.FLOAT, ends)
        for parameter, ends, is_whole in zip(problem.bounds, limits, whole, strict=True)
    ]

    def outputs(point):
        x = decode(point)
        return [problem.objective(x), *-c(x)]

    points = egobox.lhs(specs, 2 * len(specs) + 1, seed=seed)
    values = np.array([outputs(point) for point in points])
    constraints = 0 if np.ptp(values[:, 1:], axis=0).max() == 0 else values.shape[1] - 1
    solver = egobox.Egor(specs, n_cstr=constraints)
    while len(points) < budget:
        seen = np.ascontiguousarray(values[:, : 1 + constraints])
        point = solver.suggest(points, seen, seed=1000 * seed + len(points))[0]
        points, values = np.vstack([points, point]), np.vstack([values, outputs(point)])


PEERS = {"optuna": optuna, "nomad": nomad, "egobox": egobox}
