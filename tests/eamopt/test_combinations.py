"""Random mixtures of every feature: none may crash, leave Θ, or report an infeasible point."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

import eamopt


def random_arguments(seed):
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    d = pick(1, 2, 3, 4)
    p, center, steep = rng.standard_normal(d), rng.uniform(-0.5, 0.5, d), pick(0, 1, 100)
    g = pick(None, lambda x: steep * np.array([(x - center) @ (x - center), x[0] ** 3]))
    objective = pick(p, p, lambda x: np.sin(2 * p @ x) - x @ x / 3, "expensive")
    count, level, wave, fails = pick(1, 2), pick(1, 1, 0.1, 0, -0.3), pick(0, 0.5), pick(9, 9, 0.5)
    shape = pick(np.sin, np.floor)

    def c(x):
        values = np.nan if x[-1] > fails else level + wave * shape(4 * x.sum() + np.arange(count))
        return (p @ x, values) if isinstance(objective, str) else values

    return {
        "objective": objective,
        "g": g,
        "c": c,
        "bounds": [(-1, 1)] * (d - 1) + [pick((-1, 1), (-1, 1), (0.2, 0.2))],
        "linear": pick(None, None, LinearConstraint(np.ones(d), pick(-np.inf, 0.2), 0.2)),
        "constraints": pick(None, None, NonlinearConstraint(lambda x: x @ x, 0.01, 0.6)),
        "noise": pick(None, None, None, 0.01),
        "strategy": pick("default", "default", "default", "kms", "epsilon_greedy"),
        "workers": pick(1, 1, 3),
        "max_evals": 10 * d + 12,
    }


MORE = [pytest.param(seed, marks=pytest.mark.long) for seed in range(10, 30)]


@pytest.mark.parametrize("seed", [*range(10), 74, *MORE])  # 74: noise, with Θ a single point
def test_any_mixture_keeps_its_promises(seed):
    arguments = random_arguments(seed)
    result = eamopt.maximize(**arguments)
    domain = eamopt.Domain(arguments["bounds"], arguments["linear"])
    assert 0 < result.nfev <= arguments["max_evals"]
    assert all(domain.contains(x) for x in result.history.x)
    assert (result.x is None) == (result.status == "no_feasible_point")
    if result.x is not None and not arguments["noise"]:
        output = arguments["c"](result.x)
        c = output[1] if isinstance(output, tuple) else output
        assert np.all((arguments["g"](result.x) if arguments["g"] else 0) <= c)
        assert not arguments["constraints"] or 0.01 <= result.x @ result.x <= 0.6
