"""The M-step: screen many points at once, then refine the best few."""

import numpy as np

from eamopt.acquisition.forecast import Acquisition, Search
from eamopt.acquisition.local import Region
from eamopt.common.arrays import Array
from eamopt.search.belief import Belief
from eamopt.search.progress import Progress, Window


def frame(progress: Progress, belief: Belief, window: Window) -> Search:
    """The search that a window describes."""
    landscape, step = progress.landscape, 0.2 * belief.scale
    region = Region.whole(step)
    if window.radius is not None:
        reach = window.radius * progress.extent
        low, high = np.maximum(progress.focus - reach, 0), np.minimum(progress.focus + reach, 1)
        region = Region(low, high, np.minimum(step, 0.5 * reach))
    floor = max(progress.best, _believed_best(progress, belief, region))
    if floor == -np.inf:
        floor = _ambition(progress)
    elif window.doubt > 1:
        floor += progress.tol / 2  # a last look is for gains that matter
    room = progress.ceiling - floor
    cap = floor + window.fraction * room if window.fraction < 1 and room > 0 else np.inf
    typical = 0.1 * float(np.linalg.norm(landscape.gradient(progress.focus) * region.step))
    return Search(
        landscape, belief, region, floor, cap, progress.ceiling, max(typical, progress.tol)
    )


def _ambition(progress: Progress) -> float:
    """The value to beat while nothing is feasible: mostly a good one, and in turn any at all."""
    landscape = progress.landscape
    known = np.array([progress.value(e) for e in progress.answered])
    values = known if landscape.expensive_objective else landscape.values(landscape.cloud)
    share = 0 if progress.g_leads else (0.7, 0.7, 0.4, 0)[len(progress.iterations) % 4]
    low, level, high = np.quantile(values, [0.1, share, 0.9])
    return float(max(level, low - 100 * (high - low)) - progress.tol)


def _believed_best(progress: Progress, belief: Belief, region: Region) -> float:
    """The best pending point that is expected to be feasible."""
    pending = progress.pending
    if not len(pending):
        return -np.inf
    forecast = Search(progress.landscape, belief, region, 0.0, np.inf, np.inf, 1.0).forecast(
        pending
    )
    hopeful = (forecast.slack.min(axis=1) >= 0) & (progress.landscape.excess(pending) == 0)
    return float(forecast.gain[hopeful].max(initial=-np.inf))


def maximize_acquisition(
    acquisition: Acquisition,
    search: Search,
    progress: Progress,
    summits: Array,
    starts: int,
    rng: np.random.Generator,
) -> Array:
    """The best point not yet evaluated, from `starts` local solves."""
    landscape, region = search.landscape, search.region
    whole = not region.lower.any() and (region.upper == 1).all()
    seeds = _seeds(search, progress, summits, rng)
    batches = [seeds, landscape.cloud] if whole and not progress.g_leads else [seeds]
    points = np.vstack(batches)
    scores = np.concatenate([_scores(acquisition, search, batch) for batch in batches])

    # Where g leads, the opening has found the basins and every solve ends at much the same peak.
    chosen = _spread_starts(points, scores, region, starts - 1 - (not whole) - progress.g_leads)
    others = progress.unit(progress.relevant)
    elsewhere = others[rng.integers(len(others))] if progress.g_leads else progress.focus
    chosen.append(elsewhere if whole else progress.focus)
    refine = getattr(acquisition, "refine", None)
    refined = np.array(
        [refine(search, u) if refine else _shake(acquisition, search, u, rng) for u in chosen]
    )
    points = np.vstack([refined, points])
    scores = np.concatenate([_scores(acquisition, search, refined), scores])

    for index in np.argsort(-scores, kind="stable")[:40]:
        u = points[index]
        apart = (np.abs(progress.pending - u) / progress.extent).max(axis=1).min(initial=1) > 1e-4
        if scores[index] > -np.inf and apart and progress.is_new(u):
            return np.asarray(u)
    return landscape.uniform(rng)


def _seeds(search: Search, progress: Progress, summits: Array, rng: np.random.Generator) -> Array:
    """Points at many distances from the incumbent, and on the way from known points to better."""
    region, d = search.region, progress.dim
    count = 16 if progress.g_leads else 48
    focus, known = progress.focus, progress.unit(progress.relevant)
    sizes = np.exp(rng.uniform(np.log(0.01), np.log(3), (count, 1)))
    around = focus + sizes * region.step * rng.standard_normal((count, d))
    better = known[np.array([progress.value(e) for e in progress.relevant]) > search.floor]
    goals = np.vstack([better, summits, known[:1]])
    sources = np.where(
        rng.random((count, 1)) < 0.5, focus, known[rng.integers(len(known), size=count)]
    )
    between = sources + rng.random((count, 1)) * (
        goals[rng.integers(len(goals), size=count)] - sources
    )
    spread = rng.uniform(region.lower, region.upper, (0 if progress.g_leads else count, d))
    points = np.clip(np.vstack([around, between, spread, summits]), region.lower, region.upper)
    return search.landscape.cube.pull_inside(points)


def _scores(acquisition: Acquisition, search: Search, points: Array) -> Array:
    forecast = search.forecast(points)
    scores = np.asarray(acquisition.score(forecast), dtype=float)
    outside = (forecast.gain > 1.01 * (search.cap - search.floor)) & (forecast.gain_sd == 0)
    outside |= search.landscape.excess(points) > 0
    return np.where(outside | np.isnan(scores), -np.inf, scores)


def _spread_starts(points: Array, scores: Array, region: Region, count: int) -> list[Array]:
    """The best points that are not neighbours, so that the solves reach different maxima."""
    chosen: list[Array] = []
    available = np.ones(len(points), dtype=bool)
    while len(chosen) < count and available.any():
        chosen.append(points[available][scores[available].argmax()])
        available &= np.abs((points - chosen[-1]) / region.step).max(axis=1) > 1
    return chosen


def _shake(acquisition: Acquisition, search: Search, u: Array, rng: np.random.Generator) -> Array:
    """A random local search, for acquisitions that only score."""
    region = search.region
    for size in np.geomspace(1, 1e-4, 20):
        trials = u + size * region.step * rng.standard_normal((16 + 4 * len(u), len(u)))
        trials = search.landscape.cube.pull_inside(np.clip(trials, region.lower, region.upper))
        trials = np.vstack([u, trials])
        u = trials[_scores(acquisition, search, trials).argmax()]
    return u
