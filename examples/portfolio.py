"""Many moments: the product-portfolio model of Canay, Illanes and Velez.

The folder holds their synthetic A.csv, D.csv and J0.csv, from the GitHub repository
mwt/guide-inequalities. With --bound 0, firm 1's set is empty unless it is recentered.
"""

import argparse
from pathlib import Path

import numpy as np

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


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("--bound", type=float, default=500)
    parser.add_argument("--recenter", action="store_true")
    arguments = parser.parse_args()
    for firm in (1, 2):
        model = portfolio_model(arguments.folder, firm, arguments.bound)
        ci = pid.confidence_interval(model, "cost", method="cck", recenter=arguments.recenter)
        print(f"Firm {firm}:", ci)
