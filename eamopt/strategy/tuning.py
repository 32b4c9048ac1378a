"""The default strategy's tuned numbers. None of them comes from the papers or bears on a theorem.

Lengths are in unit coordinates, d is the number of free coordinates, and a *margin* is how far
above the level of c a value of g still counts as close.
"""

# The initial design
GOOD_OBJECTIVE_QUANTILE = 0.7  # the optimum is more often near a good objective than not
DESIGN_CHOICES_PER_POINT = 4  # enough to spread the points
DESIGN_SIZE_WITH_G = 3  # only the level of c is needed, since the survey of g follows
DESIGN_PULL = 0.5  # the share of the way to the center by which the points move
AXIS_STEP = 0.2  # from a starting point: short enough for a slope, long enough to outweigh ripples
FILLER_CHOICES = 10  # uniform draws, of which the farthest is asked while c has not answered


def design_size(d: int) -> int:
    """Just enough to start a surrogate, which then chooses better than a design does."""
    return 2 + d // 2


# A short run gains nothing from uniform points, and the theorem is about long ones.
ITERATIONS_BEFORE_UNIFORM = 20

# The search for basins of g
RETRY_EFFORT = 10  # a second, harder try, before a set is called empty
BASIN_DRAWS_PER_START, BASIN_CHOICES_PER_START = 12, 4  # screening g is far cheaper than a solve
BASIN_SCALE_DECADES = 2.5  # how far draws are shrunk towards the center, in powers of ten
BASIN_STEP, BASIN_GAP = 0.05, 2e-3  # ends closer than the gap are one basin
BASINS_EVALUATED = 3


def basin_starts(d: int) -> int:
    return 3 + d


# The survey of {g ≤ level}
SURVEY_ACCURACY = 1e-4  # its points only show where the set is
SURVEY_STEP_IN_MARGINS = 30  # the change in g over one step: enough to cross the set
SURVEY_STEP_CHANGE_FLOOR = 600  # in margins; where g is flatter, a step is 30 / 600 of Θ
SURVEY_LEAST_STEEPNESS = 0.1  # of the steepest axis, so that no step is out of proportion
UPHILL_MARGINS, SIDEWAYS_MARGINS = (1, 4), (1, 3)  # looser levels, which join nearby basins
SURVEY_KNOWN_STARTS = 3
SAME_START = 0.02  # in steps
SAME_PEAK, SAME_POINT_IN_PEAK_GAPS = 0.05, 10  # a share of the set's size, and a tenth of that
LEVEL_ABOVE_MISS = 1.5  # with nothing feasible, raise the level until its set has an interior
LEAST_MARGIN = 0.1  # of the level, since a few equal values of c say little of its range

# The search for islands
ISLAND_RETRIES = 4  # each runs only if the one before found an island
ISLANDS_EVALUATED = 3
ISLAND_GAP, SAME_ISLAND_POINT = 0.02, 1e-3  # the second is a share of the extent


def island_starts(d: int) -> int:
    return 8 + d


def island_choices(d: int) -> int:
    return 16 + 4 * d


# Solving again with c held level
LEVEL_STEP = 0.2  # as a share of the extent
LEVEL_REPEATS = 3  # after these, c is too rough for the level to settle
LEVEL_DROP_AFTER_MISS = 0.3  # of the violation: c was falling, so expect it to fall a little more
LEVEL_GAINS_PER_TOL = 20  # such a point seldom misses, so a twentieth of tol is worth it

# Equalities
CLOSING_IN = 0.3  # a move onto them is repeated while it leaves under this share of the miss
SWAMPING_TOLERANCE = 0.5  # of the largest miss

# The trust region, as a share of the extent
FIRST_RADIUS, LARGEST_RADIUS = 0.3, 0.5
LEAST_RADIUS = 1e-6  # below this the region has collapsed, and starts afresh
GAINS_PER_TOL = 10  # a tenth of tol counts as progress
PATIENCE_PER_DIMENSION = 2  # local steps after a gain; it takes d just to learn the slopes anew
ROUNDED_IN_VAIN = 2  # steps rounded onto known points, after which only larger gains are sought
DOUBTS = (3.0, 6.0, 12.0)  # factors on the surrogate's sd, taken in turn before convergence

# Convergence
ROUNDS_OF_CHECKS = 3  # however wide the batches: what one round turns up, a later one follows
CHECKS_FOR_STEPS = 2  # times as many where g has steps, since each finds a speck only by chance
LONG_STALL = 5  # times the checks needed: a rough c always promises a little
ROUNDS_OF_LONG_STALL = 1.5  # times the checks needed
HOPELESS_STALL = 3  # times the checks needed: a wrong "empty" is worse than a short interval
AT_CEILING = 1e-6  # of the objective's range: the accuracy of the local solves behind it
ON_THE_EDGE = 1e-6


def checks_needed(d: int) -> float:
    """Fruitless global steps before convergence. More dimensions hide more."""
    return 4 + d / 2


def stall_at_cheap_optimum(d: int) -> int:
    """Iterations in which the search may beat a ceiling that came from local solves."""
    return 2 + d
