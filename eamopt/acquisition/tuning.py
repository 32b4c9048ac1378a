"""The M-step's tuned numbers. They change how well EI is maximized, and never what is feasible.

Lengths are in unit coordinates, or in a region's typical steps where that is said.
"""

# The subproblem
STEP_SHARE = 0.2  # a typical step, as a share of the region that the surrogate spans
LOCAL_STEP_SHARE = 0.5  # and at most this share of a trust radius
TYPICAL_GAIN_SHARE = 0.1  # of what a whole step along the gradient gains; scales the program
TARGET_IN_SPREADS = 100  # one extreme objective value must not drag the target out of sight
LONG_INFEASIBLE = 7  # iterations, after which the target lets in any value at all
CAP_MARGIN = 1.01  # the local solver meets the cap only roughly

# Candidates
CANDIDATE_STEPS = (0.01, 3)  # distances from the incumbent, log-uniform: to polish and to leap
RANKED_CANDIDATES = 40  # tried in turn for a new point, before falling back on a uniform one
APART_FROM_PENDING = 1e-4  # as a share of the extent; any closer and a worker repeats another

# Discrete parameters
ON_A_LEVEL = 1e-9
RELABELLED_STARTS = 4  # another label shows its worth only after a solve, from the incumbent
NEXT_LEVEL_STARTS = 3  # and so may the next level, which matters once the search has stalled
STRIDES = (1, 2, 4, 16, 64)  # in levels
JOINT_MOVES_PER_AXIS, JOINT_REACHES, AXES_IN_A_MOVE = 20, (1, 1, 2, 4), 3
MOST_CLIMBS = 8

# Equalities
STARTS_WITH_EQUALITIES = 2  # times as many, since few candidates lie near where they hold
RESTORING_DEPTH = 0.8  # aim this share of the tolerance inside it
RESTORING_CAUTION = 1.0  # standard deviations by which the inequalities should hold
LONGEST_RESTORING_STEP, LEAST_STEEPNESS = 0.3, 1e-3  # where a slope vanishes
MISS_WEIGHT = 100.0  # against half the squared length of the move, both in Newton steps
RESTORED_SHARE = 0.1  # of the miss; a solve that leaves more has found nowhere to go

# Random local search, for acquisitions without derivatives
RANDOM_SEARCH_STEPS = (1, 1e-4)  # first and last, shrinking geometrically
RANDOM_SEARCH_ROUNDS = 20
RANDOM_SEARCH_TRIALS, RANDOM_SEARCH_TRIALS_PER_DIMENSION = 16, 4

# The maximin program for EI
EI_ITERATIONS = 30
EI_ACCURACY = 1e-2  # in log EI; the surrogate is not right to a finer degree
LOG_GAIN_LIMIT = 25.0  # keeps exp(w) well inside floating point
Z_START = (-2, 3)  # start where log Φ has a usable slope
Z_LIMITS = (-1e3, 6.0)  # Φ(6) is 1 for all purposes

# Local solves in general
ITERATIONS, ACCURACY = 40, 1e-6
LIMIT_WEIGHT = 1e4  # so that the solver's tolerance is a negligible distance from a cheap limit

# Searches with c held level
LEVEL_ITERATIONS = 60
LEVEL_ACCURACY = 1e-7  # the end is evaluated as it is, so it must lie on the level's edge
LEVEL_STEP_SHRINKS = (1, 1e-2, 1e-4)  # a step far larger than the feasible set strands the solver
NEARLY_LEVEL = 1e-3  # a miss by this share of the level is rounding, and no reason to shrink
MINIMAX_ACCURACY = 1e-5
LEAST_G_CHANGE = 1e-3  # of g's spread; on a plateau its slope is no guide to its scale
CHEAP_OPTIMA_STARTS, CHEAP_OPTIMA_STEP = 6, 0.1

# Levenberg-Marquardt steps towards the feasible set
GAUSS_NEWTON_STEPS, DAMPING_TRIES = 25, 8
FIRST_DAMPING, LEAST_DAMPING, DAMPING_FACTOR = 1e-2, 1e-9, 5
SLOW_PROGRESS = 0.98  # a step that leaves this share of the squared excess has hit a local minimum

# Differential evolution, for a g with steps or kinks
SCATTERED_PER_MEMBER = 12  # trial points, of which the best are the first population
SCATTER_LENGTHS = (0.01, 1.0)  # log-uniform, in steps and in distances between known points
QUIET_GENERATIONS, MOST_GENERATIONS = 15, 150  # a generation is quiet if it gains under tol
FLOOR_AHEAD = 0.25  # in tols, beyond the best point that is expected to be feasible
LEADERS = 0.25  # the share of the population that draws the others; fewer would find fewer specks
PULL, PUSH = (0.0, 1.0), (0.3, 0.9)  # ranges of the weights on a leader and on a difference
SHORTLIST, SHORTLIST_CELL = 30, 0.04  # points kept, one to a cell of this share of the extent
SHORTLIST_LIFE = 5  # iterations of a stall, after which the list is drawn up again
EDGE_BISECTIONS = 40  # at most; they end within tol
STEP_ITERATIONS, STEP_ACCURACY = 12, 1e-3  # for local solves on secants, which never settle
STEP_RETREAT, STEP_BISECTIONS = 0.3, 8  # aim this many secants' changes inside, then close in


def population(d: int) -> int:
    return 10 + 8 * d
