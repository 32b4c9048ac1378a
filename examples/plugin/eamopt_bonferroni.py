"""A package of its own that adds a critical value and a subcommand to eamopt."""

from statistics import NormalDist


def bound(moments, alpha):
    return NormalDist().inv_cdf(1 - alpha / moments)


def critical_value(model, target, *, alpha, seed):
    level = bound(model.n_inequalities + 2 * model.n_equalities, alpha)
    return lambda theta: level


def command(moments: int, alpha: float = 0.05):
    """Print the Bonferroni critical value."""
    print(f"{bound(moments, alpha):.4f}")
