"""How ε, the kernel's ν and contraction change regret, on random Matérn-5/2 black boxes."""

import argparse
from dataclasses import replace

import matplotlib.pyplot as plt

from eamopt import Strategy
from eamopt.research import RegretStudy, random_problem, regret_study
from eamopt.strategy import CounterContraction

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("figure", help="where to save the picture")
parser.add_argument("--seeds", type=int, default=11)
parser.add_argument("--max-evals", type=int, default=70)
arguments = parser.parse_args()

BASE = "ε = 0.1, ν = 2.5, no contraction"
base = Strategy.epsilon_greedy(epsilon=0.1, nu=2.5)
panels = {
    "Exploration": {f"ε = {e}": Strategy.epsilon_greedy(epsilon=e) for e in (0.5, 1.0)},
    "Kernel": {f"ν = {nu}": Strategy.epsilon_greedy(nu=nu) for nu in (0.5, 1.5)},
    "Contraction": {"with contraction": replace(base, contraction=CounterContraction(1.8))},
}
study = regret_study(
    lambda seed: random_problem(2, 2.5, seed=seed),
    {BASE: base} | {label: s for panel in panels.values() for label, s in panel.items()},
    seeds=range(arguments.seeds),
    max_evals=arguments.max_evals,
)

figure, axes = plt.subplots(1, 3, figsize=(13, 4), sharey=True, layout="constrained")
for ax, (title, panel) in zip(axes, panels.items(), strict=True):
    part = RegretStudy({label: study.regrets[label] for label in (BASE, *panel)}, study.dim)
    part.plot(ax, nu=2.5).set(title=title, xlim=(10, arguments.max_evals))
figure.savefig(arguments.figure, dpi=90)
for label, slope in study.slopes().items():
    print(f"{label:35} slope {slope:6.2f}")
