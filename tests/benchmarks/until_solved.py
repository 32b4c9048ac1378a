"""Runs of eamopt that end at the first feasible point within a problem's tolerance."""

import eamopt


def is_solved(problem, result):
    return result.fun is not None and result.fun <= problem.optimum + problem.tolerance


def until_solved(problem, seed, budget, expensive=False, **arguments):
    return eamopt.minimize(
        "expensive" if expensive else problem.objective,
        c=(lambda x: (problem.objective(x), problem.c(x))) if expensive else problem.c,
        bounds=problem.bounds,
        tol=problem.tolerance / 10,
        max_evals=budget,
        seed=seed,
        callback=lambda so_far: is_solved(problem, so_far),
        progress=False,
        **arguments,
    )


def ours(problem, seed, budget, **arguments):
    """The count, or None; and whether success was claimed before the optimum was reached."""
    result = until_solved(problem, seed, budget, **arguments)
    solved = is_solved(problem, result)
    return result.nfev if solved else None, result.success and not solved
