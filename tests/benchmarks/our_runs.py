"""Runs of eamopt on a problem with a known optimum, and what the benchmarks count in them."""

import eamopt


def _good_enough(problem):
    return problem.optimum + problem.tolerance


def is_solved(problem, result):
    return result.fun is not None and result.fun <= _good_enough(problem)


def whole_run(problem, seed, expensive=False, **arguments):
    return eamopt.minimize(
        "expensive" if expensive else problem.objective,
        c=(lambda x: (problem.objective(x), problem.c(x))) if expensive else problem.c,
        bounds=problem.bounds,
        tol=problem.tolerance / 10,
        seed=seed,
        progress=False,
        **arguments,
    )


def until_solved(problem, seed, budget, **arguments):
    """Ends at the first feasible point within the problem's tolerance."""
    return whole_run(
        problem, seed, max_evals=budget, callback=lambda run: is_solved(problem, run), **arguments
    )


def count_of(problem, result, budget):
    """Evaluations until it was solved, or None; and whether success was falsely claimed."""
    near = result.history.incumbent <= _good_enough(problem)
    count = int(near.argmax()) + 1 if near[:budget].any() else None
    return count, result.success and not near.any()


def ours(problem, seed, budget, **arguments):
    return count_of(problem, until_solved(problem, seed, budget, **arguments), budget)
