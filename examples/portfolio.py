"""Another method's critical value: the product-portfolio model of Canay, Illanes and Velez.

The folder holds their synthetic A.csv, D.csv and J0.csv, from the GitHub repository
mwt/guide-inequalities. The two-step self-normalized critical value is a step function of θ.
"""

import argparse
from pathlib import Path

import numpy as np
from scipy.stats import norm

import partial_id as pid


def portfolio_model(folder, firm, bound):
    """θ is the sunk cost of offering a product, and `bound` caps its deviations."""
    revenue, offered, products = (
        np.loadtxt(Path(folder, name), delimiter=",") for name in ("A.csv", "D.csv", "J0.csv")
    )
    own = products[:, 1] == firm
    data = {"A": revenue[:, 1:][:, own], "D": offered[:, products[own, 0].astype(int)]}

    def moments(data, theta):
        A, D = data["A"], data["D"]
        add = (A - theta) * (1 - D) - bound * D
        remove = (A + theta) * D - bound * (1 - D)
        return np.hstack([add[:, ~D.all(axis=0)], remove[:, D.any(axis=0)]])

    return pid.MomentModel(moments, data, bounds={"cost": (-40, 100)})


def self_normalized(model, alpha=0.05, beta=0.001):
    def bonferroni(count, level):
        q = norm.isf(level / count)
        return q / np.sqrt(1 - q**2 / model.n)

    def two_step(theta):
        h = model.studentized(theta)
        count = (h > -2 * bonferroni(len(h), beta)).sum()
        return bonferroni(count, alpha - 2 * beta) if count else 0.0

    return two_step


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("--bound", type=float, default=500)
    arguments = parser.parse_args()
    for firm in (1, 2):
        model = portfolio_model(arguments.folder, firm, arguments.bound)
        print(
            f"Firm {firm}:", pid.confidence_interval(model, "cost", method=self_normalized(model))
        )
