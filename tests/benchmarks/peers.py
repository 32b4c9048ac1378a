"""The peers, each set up as its documentation recommends.

Every runner takes (problem, c, seed, budget) and calls c until c raises or the budget is spent.
"""

import json
import warnings
from contextlib import suppress

import numpy as np
from scipy.optimize import NonlinearConstraint, minimize


def cobyqa(problem, c, seed, budget):
    """SciPy's COBYQA, restarted from uniform points."""
    rng = np.random.default_rng(seed)
    low, high = np.transpose(problem.bounds)

    def point(u):
        return low + (u + 1) / 2 * (high - low)

    # Scaled by hand: with `scale=True`, SciPy 1.17 calls the constraints at the wrong points.
    # The default radius spans the scaled box, which would send all restarts to a few points.
    for _ in range(budget):
        minimize(
            lambda u: problem.objective(point(u)),
            rng.uniform(-1, 1, len(low)),
            method="COBYQA",
            bounds=[(-1, 1)] * len(low),
            constraints=NonlinearConstraint(lambda u: c(point(u)), 0, np.inf),
            options={"initial_tr_radius": 0.4},
        )


def optuna(problem, c, seed, budget):
    """Optuna's GPSampler, which has no way to take a known objective."""
    import optuna

    def objective(trial):
        x = np.array([trial.suggest_float(f"x{k}", *b) for k, b in enumerate(problem.bounds)])
        trial.set_user_attr("constraints", (-c(x)).tolist())
        return float(problem.objective(x))

    optuna.logging.set_verbosity(optuna.logging.CRITICAL)
    sampler = optuna.samplers.GPSampler(
        seed=seed,
        n_startup_trials=2 * len(problem.bounds) + 1,
        deterministic_objective=True,
        constraints_func=lambda trial: trial.user_attrs["constraints"],
    )
    optuna.create_study(sampler=sampler).optimize(objective, n_trials=budget)


def botorch(problem, c, seed, budget):
    """BoTorch's LogConstrainedExpectedImprovement, with the objective known exactly."""
    import torch
    from botorch.acquisition import analytic
    from botorch.exceptions import ModelFittingError
    from botorch.fit import fit_gpytorch_mll
    from botorch.models import SingleTaskGP
    from botorch.optim import optimize_acqf
    from gpytorch.mlls import ExactMarginalLogLikelihood

    low, high = np.transpose(problem.bounds).astype(float)
    d = len(low)

    def objective(u):
        return problem.objective((low + u * (high - low)).T)

    class Objective(torch.autograd.Function):
        @staticmethod
        def forward(context, u):
            context.points = u.detach().numpy().reshape(-1, d)
            return torch.as_tensor(objective(context.points)).view(*u.shape[:-2], 1)

        @staticmethod
        def backward(context, outer):
            u = context.points
            slopes = [(objective(u + h) - objective(u - h)) / 2e-7 for h in 1e-7 * np.eye(d)]
            return outer[..., None] * torch.as_tensor(np.transpose(slopes)).view(*outer.shape, d)

    class KnownObjectiveEI(analytic.LogConstrainedExpectedImprovement):
        def _mean_and_sigma(self, u):
            mean, sigma = super()._mean_and_sigma(u)
            known = Objective.apply(u)
            blur = torch.full_like(known, problem.tolerance / 10)
            return torch.cat([mean, known], -1), torch.cat([sigma, blur], -1)

    torch.manual_seed(seed)
    cube = torch.tensor([[0.0] * d, [1.0] * d], dtype=torch.float64)
    u = torch.quasirandom.SobolEngine(d, True, seed).draw(2 * d + 1, dtype=torch.float64)
    y = torch.as_tensor(np.array([c(low + row * (high - low)) for row in u.numpy()]))
    limits = dict.fromkeys(range(y.shape[1]), (0.0, None))
    while len(u) < budget:
        model = SingleTaskGP(u, y, torch.ones_like(y) * 1e-6 * y.var(0).clamp_min(1e-12))
        try:
            fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
        except ModelFittingError:
            model.eval()
        feasible = (y >= 0).all(1)
        if feasible.any():
            best = objective(u[feasible].numpy()).min()
            score = KnownObjectiveEI(model, best, y.shape[1], limits, maximize=False)
        else:
            score = analytic.LogProbabilityOfFeasibility(model, limits)
        new, _ = optimize_acqf(score, cube, q=1, num_restarts=10, raw_samples=512)
        u = torch.cat([u, new])
        y = torch.cat([y, torch.as_tensor(c(low + new[0].numpy() * (high - low)))[None]])


PEERS = {"botorch": botorch, "optuna": optuna, "cobyqa": cobyqa}


class _Finished(Exception):
    pass


def evaluations_to_solve(runner, problem, seed, budget):
    """Distinct calls of c until one is feasible and near the optimum; None if the budget ends."""
    seen = {}
    solved = False

    def c(x):
        nonlocal solved
        key = np.asarray(x, dtype=float).tobytes()
        if key not in seen:
            seen[key] = problem.c(x)
            near = problem.objective(x) <= problem.optimum + problem.tolerance
            # COBYQA nears the boundary from outside, so all get its feasibility tolerance.
            solved = near and (seen[key] >= -1e-8).all()
            if solved or len(seen) >= budget:
                raise _Finished
        return seen[key]

    with suppress(_Finished):
        runner(problem, c, seed, budget)
    return len(seen) if solved else None


def peer_counts(peers, budget, kept):
    """A function for `evaluations_to_solve` by a peer's name, which keeps its counts in a file."""
    lines = kept.read_text().splitlines() if kept and kept.exists() else []
    records = map(json.loads, lines)
    saved = {(r["solver"], r["problem"], r["seed"]): r["evaluations"] for r in records}

    def count(solver, problem, seed):
        if (solver, problem.name, seed) in saved:
            return saved[solver, problem.name, seed]
        with warnings.catch_warnings(action="ignore"):
            found = evaluations_to_solve(peers[solver], problem, seed, budget)
        if kept:
            record = {"solver": solver, "problem": problem.name, "seed": seed, "evaluations": found}
            with kept.open("a") as file:
                print(json.dumps(record), file=file)
        return found

    return count
