"""Generated problems with a linear objective and one to four smooth constraints."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp
from scipy.stats import special_ortho_group

from eamopt.research import KnownProblem

DIMENSIONS = (2, 2, 3, 3, 4, 5, 5, 6, 7, 8)
STARTS = 60


def wavy_ellipsoid(d, rng):
    axes = special_ortho_group.rvs(d, random_state=rng) / rng.uniform(0.3, 0.6, d)
    center, waves = rng.normal(0, 0.05, d), rng.normal(0, 5 / np.sqrt(d), (3, d))
    phases = rng.uniform(0, 2 * np.pi, 3)
    return lambda z: 1 - (((z - center) @ axes) ** 2).sum() + 0.1 * np.sin(waves @ z + phases).sum()


def rounded_polytope(d, rng):
    faces = rng.normal(0, 1, (3 * d, d))
    faces *= rng.uniform(4, 8, (3 * d, 1)) / np.linalg.norm(faces, axis=1, keepdims=True)
    return lambda z: np.log(3 * d) + 0.7 - logsumexp(faces @ z)


def bumps(d, rng):
    centers, widths = rng.normal(0, 0.25 / np.sqrt(d), (3, d)), rng.uniform(0.25, 0.45, (3, d))

    def height(z):
        return np.exp(-0.5 * (((z - centers) / widths) ** 2).sum(axis=1)).sum()

    level = 0.55 * height(np.zeros(d))
    return lambda z: height(z) - level


FAMILIES = (wavy_ellipsoid, rounded_polytope, bumps)


def smooth_problem(number):
    """The constraints share a hub, and the tolerance is 1% of its gap to the optimum."""
    rng = np.random.default_rng([number, *b"smooth"])
    d = DIMENSIONS[number % len(DIMENSIONS)]
    parts = [FAMILIES[(number + k) % len(FAMILIES)](d, rng) for k in range(1 + number % 4)]
    slope, hub, bounds = rng.normal(0, 1, d), rng.uniform(0.3, 0.7, d), [(0, 1)] * d

    def objective(x):
        return slope @ x

    def c(x):
        return np.array([part(x - hub) for part in parts])

    settings = {"bounds": bounds, "constraints": {"type": "ineq", "fun": c}, "tol": 1e-12}
    ends = [minimize(objective, x, method="SLSQP", **settings).x for x in rng.random((STARTS, d))]
    optimum = min(objective(x) for x in ends if c(x).min() >= -1e-9)
    tolerance = 0.01 * (objective(hub) - optimum)
    return KnownProblem(f"smooth-{number}", objective, c, bounds, optimum, tolerance)
