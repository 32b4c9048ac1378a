"""A small engineering problem, then confidence intervals in a simulated entry game."""

import eamopt
import partial_id as pid
from eamopt.research import PROBLEMS

beam = PROBLEMS["welded_beam"]
sizes = dict(zip(("weld", "weld_length", "height", "width"), beam.bounds, strict=True))
print(f"The cheapest welded beam that carries its load (best known cost: {beam.optimum})\n")
print(eamopt.minimize(beam.objective, c=beam.c, bounds=sizes))

print("\nAn entry game in 4,000 simulated markets, with delta1 = 0.4 and delta2 = 0.6")
print("(the first run compiles a kernel, which takes some seconds)\n", flush=True)
print(pid.confidence_intervals(pid.designs.set1().simulate(seed=1), ["delta1", "delta2"]))
