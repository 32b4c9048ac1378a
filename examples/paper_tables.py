"""Regenerate any row of Tables 1-7 in the 2017 working paper of Kaido, Molinari and Stoye.

A row is a table, a parameter and a level. Tables 6 and 7 run both of their settings.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import partial_id as pid
from partial_id.designs import set1, set2

N = 4000
BOTH = ["calibrated", "uncalibrated"]
TABLES = {  # design, replications, methods, settings
    1: (set1(N), 300, [*BOTH, "profiling"], [{"rho": 5.04, "bootstrap": 301}]),
    2: (set1(N), 1000, BOTH, [{"rho": 5.04}]),
    3: (set2(1, N), 1000, BOTH, [{"rho": 6.02}]),
    4: (set2(2, N), 1000, BOTH, [{"rho": 6.02}]),
    5: (set2(3, N), 1000, BOTH, [{"rho": 6.02}]),
    6: (set2(2, N), 1000, BOTH[:1], [{"rho": 5.87}, {"rho": 10.0}]),
    7: (
        set2(2, N),
        1000,
        BOTH[:1],
        [{"rho": 6.02, "kappa": k} for k in (N ** (1 / 7), np.log(np.log(N)) ** 0.5)],
    ),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=int, choices=TABLES)
    parser.add_argument("targets", nargs="+", help="such as delta1, zeta1_const or r")
    parser.add_argument("--level", type=float, default=0.95)
    parser.add_argument("--replications", type=int, help="by default the paper's")
    parser.add_argument("--methods", nargs="+", help="by default the table's")
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--save", type=Path, help="a folder in which to save, and resume")
    arguments = parser.parse_args()

    design, replications, methods, variants = TABLES[arguments.table]
    if arguments.save:
        arguments.save.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor(arguments.workers) as pool:
        for number, settings in enumerate(variants):
            name = f"table{arguments.table}-{number}-{arguments.level}.jsonl"
            study = pid.monte_carlo(
                design,
                arguments.targets,
                replications=arguments.replications or replications,
                methods=arguments.methods or methods,
                executor=pool if arguments.workers > 1 else None,
                journal=arguments.save and arguments.save / name,
                alpha=round(1 - arguments.level, 12),
                **settings,
            )
            print(f"Table {arguments.table}, level {arguments.level}, {settings}\n{study}\n")
