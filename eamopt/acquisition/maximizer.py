"""The M-step: screen many candidates at once, then refine the best few."""

from dataclasses import replace

import numpy as np

from eamopt.acquisition import tuning
from eamopt.acquisition.direct import expected_gain
from eamopt.acquisition.discrete import DiscreteSearch
from eamopt.acquisition.forecast import Acquisition, Subproblem
from eamopt.acquisition.local import Region
from eamopt.common.arrays import Array
from eamopt.problem.mixed_cube import MixedCube
from eamopt.search.designs import fresh_point
from eamopt.search.progress import Progress


def maximize_acquisition(
    acquisition: Acquisition,
    search: Subproblem,
    progress: Progress,
    cheap_optima: Array,
    shortlist: Array,
    starts: int,
    rng: np.random.Generator,
) -> Array:
    """The best point not yet asked for, from at most `starts` local solves.

    `shortlist` holds further candidates, from a search without slopes.
    """
    landscape, region, regime = search.landscape, search.region, progress.regime
    cube = landscape.cube
    if landscape.equalities:
        starts *= tuning.STARTS_WITH_EQUALITIES
    if isinstance(cube, MixedCube) and cube.discrete.any():
        if landscape.is_tabulated:
            points = landscape.raw_samples
            wanted = region.holds(points) & progress.unseen(points)
        else:
            extra = np.vstack([_candidates(search, progress, cheap_optima, rng), *shortlist])
            points = _over_levels(cube, acquisition, search, progress, extra, starts, rng)
            wanted = progress.unseen(points)
        scores = _scores(acquisition, search, points)
        return _best_new(points[wanted], scores[wanted], progress, rng)
    if len(shortlist) and progress.g_leads:
        u = expected_gain(shortlist, search, progress)
        if u is not None and _apart_from_pending(u, progress):
            return cube.nearest_valid(u)
    batches = [_candidates(search, progress, cheap_optima, rng)]
    if region.is_whole and regime.screens_whole_window:
        batches.append(landscape.raw_samples)
    if len(shortlist):
        # Doubt would lead to points that g rules out, so there it only chooses within the list.
        in_doubt = progress.g_leads and search.belief.doubt > 1
        batches = [shortlist] if in_doubt and landscape.g_has_steps else [*batches, shortlist]
    points = np.vstack(batches)
    scores = np.concatenate([_scores(acquisition, search, batch) for batch in batches])

    if not (landscape.g_has_steps and progress.g_leads):  # there, the follow-ups use the secants
        chosen = _starts(points, scores, region, progress, starts, rng)
        refined = np.array([_refine(acquisition, search, start, rng) for start in chosen])
        points = np.vstack([refined, points])
        scores = np.concatenate([_scores(acquisition, search, refined), scores])
    return cube.nearest_valid(_best_new(points, scores, progress, rng))


def _best_new(points: Array, scores: Array, progress: Progress, rng: np.random.Generator) -> Array:
    for index in np.argsort(-scores, kind="stable")[: tuning.RANKED_CANDIDATES]:
        u = points[index]
        if scores[index] > -np.inf and _apart_from_pending(u, progress) and progress.is_new(u):
            return np.asarray(u)
    return fresh_point(progress, rng)


def _over_levels(
    cube: MixedCube,
    acquisition: Acquisition,
    search: Subproblem,
    progress: Progress,
    candidates: Array,
    count: int,
    rng: np.random.Generator,
) -> Array:
    """Valid points, among which are the best that a search over discrete parameters found."""
    landscape, region = search.landscape, search.region

    def score(points: Array) -> Array:
        scores = _scores(acquisition, search, points)
        return np.where(progress.unseen(points), scores, -np.inf)

    def solve(within: Region, start: Array) -> Array:
        return _refine(acquisition, replace(search, region=within), start, rng)

    local = DiscreteSearch(cube, region, solve, score, rng)
    near = local.neighbours(progress.focus)
    points = local.usable(np.vstack([candidates, landscape.raw_samples, near]))
    starts = _starts(points, score(points), region, progress, count, rng)
    ends = np.array([solve(region, start) for start in starts])
    settled = [local.settle(ends[score(ends).argmax()])]
    settled += local.at_other_labels(progress.focus, tuning.RELABELLED_STARTS)
    if progress.stalled:
        settled += local.at_next_levels(progress.focus, tuning.NEXT_LEVEL_STARTS)
    at_incumbents_levels = local.polish(cube.snap(search.pull_inside(progress.focus)))
    points = np.vstack([*settled, at_incumbents_levels, points])
    around = local.climb(points[score(points).argmax()])
    return np.vstack([local.polish(around[0]), around, points])


def _starts(
    points: Array,
    scores: Array,
    region: Region,
    progress: Progress,
    count: int,
    rng: np.random.Generator,
) -> list[Array]:
    """One solve starts from a known point, and a trust region needs one fewer."""
    from_candidates = count - 1 - progress.regime.solves_saved - (0 if region.is_whole else 1)
    chosen = _spread_starts(points, scores, region, from_candidates)
    global_start = progress.regime.global_start(progress.focus, rng)
    return [*chosen, global_start if region.is_whole else progress.focus]


def _apart_from_pending(u: Array, progress: Progress) -> bool:
    offsets = np.abs(progress.pending - u) / progress.extent
    distances = np.where(progress.landscape.cube.discrete, offsets > 0, offsets).max(axis=1)
    return bool(distances.min(initial=1) > tuning.APART_FROM_PENDING)


def _candidates(
    search: Subproblem, progress: Progress, cheap_optima: Array, rng: np.random.Generator
) -> Array:
    """Points at many distances from the incumbent, and on the way from known points to better."""
    region, d, count = search.region, progress.dim, progress.regime.candidates
    focus, known = progress.focus, progress.unit(progress.relevant)

    shortest, longest = tuning.CANDIDATE_STEPS
    lengths = np.exp(rng.uniform(np.log(shortest), np.log(longest), (count, 1)))
    around = focus + lengths * region.step * rng.standard_normal((count, d))

    better = known[np.array([progress.value(e) for e in progress.relevant]) > search.floor]
    goals = np.vstack([better, cheap_optima, known[:1]])
    from_focus = rng.random((count, 1)) < 0.5
    sources = np.where(from_focus, focus, known[rng.integers(len(known), size=count)])
    shares = rng.random((count, 1))
    between = sources + shares * (goals[rng.integers(len(goals), size=count)] - sources)

    uniform_count = count if progress.regime.screens_whole_window else 0
    uniform = rng.uniform(region.lower, region.upper, (uniform_count, d))
    return search.pull_inside(np.vstack([around, between, uniform, cheap_optima]))


def _scores(acquisition: Acquisition, search: Subproblem, points: Array) -> Array:
    if not len(points):
        return np.empty(0)
    forecast = search.forecast(points)
    scores = np.asarray(acquisition.score(forecast), dtype=float)
    over_cap = forecast.gain > tuning.CAP_MARGIN * (search.cap - search.floor)
    excluded = (over_cap & (forecast.gain_sd == 0)) | (search.landscape.excess(points) > 0)
    return np.where(excluded | np.isnan(scores), -np.inf, scores)


def _spread_starts(points: Array, scores: Array, region: Region, count: int) -> list[Array]:
    """The best points that are not neighbours, so that the solves reach different maxima."""
    chosen: list[Array] = []
    available = np.ones(len(points), dtype=bool)
    while len(chosen) < count and available.any():
        chosen.append(points[available][scores[available].argmax()])
        available &= np.abs((points - chosen[-1]) / region.step).max(axis=1) > 1
    return chosen


def _refine(
    acquisition: Acquisition, search: Subproblem, u: Array, rng: np.random.Generator
) -> Array:
    """By the acquisition's own local solver, or by random search if it only scores."""
    if refine := getattr(acquisition, "refine", None):
        return np.asarray(refine(search, u))
    count = tuning.RANDOM_SEARCH_TRIALS + tuning.RANDOM_SEARCH_TRIALS_PER_DIMENSION * len(u)
    for length in np.geomspace(*tuning.RANDOM_SEARCH_STEPS, tuning.RANDOM_SEARCH_ROUNDS):
        trials = u + length * search.region.step * rng.standard_normal((count, len(u)))
        trials = np.vstack([u, search.pull_inside(trials)])
        u = trials[_scores(acquisition, search, trials).argmax()]
    return u
