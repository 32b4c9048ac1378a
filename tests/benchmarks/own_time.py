"""The optimizer's own time against BoTorch's, and the closed-form surrogate against GPyTorch's."""

import warnings

import numpy as np
import torch

import eamopt
from common import timed
from eamopt.research import PROBLEMS
from eamopt.strategy import BoTorchSurrogate, Kriging, Sample
from peers import botorch

torch.set_num_threads(1)
warnings.simplefilter("ignore")
botorch(PROBLEMS["g24"], PROBLEMS["g24"].c, 0, 7)  # imports and first calls are not timed

print("Milliseconds per evaluation, over as many evaluations as eamopt needs to converge")
ratios = []
for name, problem in PROBLEMS.items():
    settings = {"c": problem.c, "bounds": problem.bounds, "tol": problem.tolerance / 10}
    ours, result = timed(eamopt.minimize, problem.objective, progress=False, **settings)
    # Opening points cost neither side anything, so BoTorch gets as many chosen points as we had.
    chosen = sum(e.origin != "initial" for e in result.history)
    theirs, _ = timed(botorch, problem, problem.c, 0, 2 * len(problem.bounds) + 1 + chosen)
    ratios.append(ours / theirs)
    print(
        f"{name:14} eamopt {1e3 * ours / chosen:5.0f}  "
        f"BoTorch {1e3 * theirs / chosen:5.0f}  ratio {ratios[-1]:.2f}",
        flush=True,
    )
print(f"Geometric mean {np.exp(np.log(ratios).mean()):.2f}, largest {max(ratios):.2f}")

x = np.random.default_rng(0).random((100, 9))
sample = Sample(x, np.sin(3 * x).sum(axis=1))
times = []
for surrogate in (Kriging(nu=2.5, penalized=False), BoTorchSurrogate()):
    fit, posterior = timed(lambda s=surrogate: s.fit(sample, {}), repeats=3)
    times.append([fit, timed(lambda p=posterior: [p.gradient(u) for u in x / 2], repeats=3)[0]])
fit, gradient = np.divide(times[1], times[0])
print(
    f"GPyTorch over closed form, n = 100, d = 9: "
    f"fit {fit:.0f}x, posterior and gradient {gradient:.0f}x"
)
