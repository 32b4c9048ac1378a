"""Switch off each part of the default search in turn, on the suites where it can act."""

import argparse
import json
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from ablation_parts import C_DRAWS, G_LEADS, PARTS
from ablation_suites import SUITES

NOTHING = "nothing"
GROUPS = dict.fromkeys(C_DRAWS, "c draws") | dict.fromkeys(G_LEADS, "g leads")


def run(job):
    part, suite, case = job
    with nullcontext() if part == NOTHING else PARTS[part].switch:
        rows = SUITES[suite].run(*case)
    shared = {"part": part, "suite": suite}
    return [shared | row | {"case": f"{case} {k}"} for k, row in enumerate(rows)]


def report(rows):
    """A run misses if it ends short of the best known. Evaluations are over the whole search's."""
    frame = pd.DataFrame(rows).set_index(["part", "suite", "case"]).sort_index()
    best = frame.value.groupby(["suite", "case"]).transform("max")
    frame["short"] = ((best - frame.value) / frame.tolerance).fillna(np.inf)
    whole = frame.evaluations[NOTHING].reindex(frame.index.droplevel("part")).to_numpy()
    frame["log_ratio"] = np.log(frame.evaluations / whole)
    suites = frame.index.get_level_values("suite")
    frame["group"] = [GROUPS.get(suite, suite) for suite in suites]
    for (group, part), runs in frame.groupby(["group", "part"]):
        missed, by_suite = runs.short > 1, np.exp(runs.log_ratio.groupby("suite").mean())
        print(
            f"{group:8} {part:24} {np.exp(runs.log_ratio.mean()):.2f} ± {runs.log_ratio.sem():.2f}",
            f"missed {missed.sum()} of {len(runs)}, {(missed & runs.success).sum()} as successes;",
            f"others short by {runs.short[~missed].mean():.2f} tol;",
            by_suite.round(2).to_dict(),
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--suites", nargs="+", choices=SUITES, default=SUITES)
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument("--save", type=Path, help="a file of runs, from which the study resumes")
    options = parser.parse_args()
    saved = options.save.read_text().splitlines() if options.save and options.save.exists() else []
    rows = list(map(json.loads, saved))
    done = {(row["part"], row["suite"], row["case"]) for row in rows}
    pairs = [(NOTHING, suite) for suite in SUITES]
    pairs += [(part, suite) for part in options.parts for suite in PARTS[part].suites]
    jobs = [
        (part, suite, case)
        for part, suite in pairs
        for case in SUITES[suite].cases
        if suite in options.suites and (part, suite, f"{case} 0") not in done
    ]
    with ProcessPoolExecutor(
        options.processes, initializer=threadpool_limits, initargs=[1]
    ) as pool:
        for found in pool.map(run, jobs):
            rows += found
            if options.save:
                with options.save.open("a") as file:
                    file.writelines(json.dumps(row) + "\n" for row in found)
    report(rows)
