"""Ends of intervals in generated models, in snug and in wide boxes, against brute force."""

import argparse
import json
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist
from scipy.stats import qmc

import partial_id as pid
from common import timed
from generated_models import FAMILIES, generated

TARGET, DRAWS, WIDENINGS = 1, 301, (1, 100)
FAR = 3.6  # an h beyond every critical value of these models
ROUTINE = "The moments have steps"  # this note excuses no short interval


def largest_h(model, points):
    return np.array([model.studentized(theta).max() for theta in points])


def near_the_set(model, rng):
    """Points with h below FAR: a grid over the box, then random walks that keep lowering h."""
    low, high = model.domain.lower, model.domain.upper
    points = qmc.scale(qmc.Sobol(len(low), rng=rng).random(2**12), low, high)
    h = largest_h(model, points)
    for step in np.geomspace(0.03, 0.003, 6):
        parents = points[rng.choice(np.argsort(h)[: max(200, (h < FAR).sum())], 600)]
        children = (parents + step * (high - low) * rng.standard_normal(parents.shape)).clip(
            low, high
        )
        points, h = np.vstack([points, children]), np.r_[h, largest_h(model, children)]
    return points[h < FAR], h[h < FAR]


def outermost(model, c, sign, points, h, rng):
    """Test the points that may pass, then sample ever closer around the hopeful ones."""
    best, size = -np.inf, np.ptp(points, axis=0)
    tested = {k: c(points[k]) for k in [h.argmin(), *rng.integers(len(points), size=20)]}
    for step in np.geomspace(0.05, 0.002, 8):
        nearest = cdist(points / size, points[list(tested)] / size).argmin(axis=1)
        slack = np.array(list(tested.values()))[nearest] - h
        outwards = sign * points[:, TARGET]
        # First those expected to pass, from the outside in; then the nearest misses.
        order = np.lexsort((-outwards, -np.minimum(slack, 0)))
        budget = len(tested) + 40
        for k in order[slack[order] > -0.4]:
            if outwards[k] > best and len(tested) < budget:
                tested[k] = tested[k] if k in tested else c(points[k])
                best = outwards[k] if h[k] <= tested[k] else best
        beyond = (outwards - max(best, outwards.min())) / (step * size[TARGET])
        hopeful = points[np.argsort(h - 0.3 * np.minimum(beyond, 0))[:60]]
        parents, ahead, behind = hopeful[rng.integers(len(hopeful), size=(3, 1200))]
        jitter = step * size * rng.standard_normal(parents.shape) * rng.random((len(parents), 1))
        children = parents + rng.random((len(parents), 1)) * (ahead - behind) + jitter
        children = children.clip(model.domain.lower, model.domain.upper)
        children = children[sign * children[:, TARGET] > best]
        points, h = np.vstack([points, children]), np.r_[h, largest_h(model, children)]
    return sign * best


def brute_force(family, seed):
    model, rng = generated(family, seed), np.random.default_rng(seed)
    c = pid.CalibratedCriticalValue(model, TARGET, bootstrap=DRAWS)
    points, h = near_the_set(model, rng)
    if not len(points):
        return [np.inf, -np.inf]
    return [outermost(model, c, sign, points, h, rng) for sign in (-1, 1)]


def run(case):
    """For each box: how far each end lies inside the best known, and what the result says."""
    family, seed, folder = case
    saved = folder and folder / f"{family} {seed}.json"
    truth = json.loads(saved.read_text()) if saved and saved.exists() else brute_force(family, seed)
    if saved:
        saved.write_text(json.dumps(truth))
    runs = []
    for widening in WIDENINGS:
        model = generated(family, seed, widening)
        runs.append(timed(pid.confidence_interval, model, TARGET, bootstrap=DRAWS, progress=False))
        c = pid.CalibratedCriticalValue(model, TARGET, bootstrap=DRAWS)
        for end in runs[-1][1].ends.values():
            assert model.studentized(end.theta).max() <= c(end.theta)
    lower = np.nanmin([truth[0], *(ci.lower for _, ci in runs)])
    upper = np.nanmax([truth[1], *(ci.upper for _, ci in runs)])
    rows = []
    for widening, (seconds, ci) in zip(WIDENINGS, runs, strict=True):
        warned = bool(ci.flags) or any(not note.startswith(ROUTINE) for note in ci.notes)
        for short in np.nan_to_num([ci.lower - lower, upper - ci.upper], nan=np.inf):
            short = short if lower <= upper else 0.0  # empty by every search
            tols, share = short / ci.settings["tol"], short / (upper - lower)
            rows.append({"tols": tols, "share": share, "warned": warned, "seconds": seconds})
            if tols > 1:
                print(f"  {family} {seed}, width {widening}: {tols:.1f} tols short", flush=True)
    return rows


def report(label, rows):
    silent = sum(row["share"] > 0.05 and not row["warned"] for row in rows)
    print(
        f"{label:15} {sum(row['tols'] <= 1 for row in rows)} of {len(rows)} ends within tol, "
        f"worst {max(row['share'] for row in rows):.1%} of the length, {silent} silently over 5%, "
        f"median {np.median([row['seconds'] for row in rows]):.1f} s",
        flush=True,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(1, 8))
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=FAMILIES)
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument("--save", type=Path, help="a folder that keeps the brute-force ends")
    options, everything = parser.parse_args(), []
    with ProcessPoolExecutor(options.processes) as pool:
        cases = [(f, seed, options.save) for f in options.families for seed in options.seeds]
        results = pool.map(run, cases)
        for family in options.families:
            rows = [row for _ in options.seeds for row in next(results)]
            report(family, rows)
            everything += rows
    report("all", everything)
