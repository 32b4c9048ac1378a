"""The A-step's tuned numbers. d is the number of free coordinates, and n that of the points."""

# Which points are fitted
MOST_POINTS = 1000  # beyond this, one Cholesky factor costs more than many black boxes
MOST_POINTS_FOR_HYPERPARAMETERS = 200  # they settle long before the predictions do
LOCAL_REACH = 3  # a local fit takes the points within this many trust radii
LEAST_LOCAL_SCALE = 1e-9
NEAREST_SHARE, LATEST_SHARE = 1 / 8, 1 / 4  # of a thinned history; the rest are spread evenly


def most_focused_points(d: int) -> int:
    """More make a global step slower and no better, since local fits supply the detail."""
    return 100 + 8 * d


def local_points(d: int) -> tuple[int, int]:
    """At least enough to estimate d length scales, and few enough to stay local."""
    return 4 * d + 4, 8 * d + 8


# Where c fails
MOST_FAILED_POINTS, MOST_WORKING_POINTS = 100, 200
FAILURE_SMOOTHNESS = 1.5  # a distance to the nearest point has kinks
FAILURE_NUGGET = (1e-12, 1e-8)  # it must interpolate, or a failed point would be asked again

# Outputs that pass or fail
CLASSIFIER_SHARPNESS = 1000.0  # the latent process over its blur: the same point, the same outcome
CLASSIFIER_SMOOTHNESS, CLASSIFIER_LENGTHSCALE = 2.5, 0.7  # the second is a multiple of √d
CLASSIFIER_DOUBT = 2.0  # a variational posterior is too narrow
SHARPENING_STEPS, SETTLING_STEPS, NATURAL_STEP = 12, 5, 0.5

# Noise
CAUTION = 2.0  # standard deviations by which a noisy constraint must hold
NOISY_NUGGET = (1e-12, 100.0)  # the noise may be far larger than the signal

# Hyperparameters. Length scales are multiples of √d, the typical distance in a unit cube.
FLAT_LENGTHSCALE, FLAT_NUGGET = 0.3, 1e-10  # for values that are all equal, and so fit nothing
FLAT_RELATIVE_SD = 0.1  # a variance of zero there would end all exploration
KNEE_BOUNDS = (1e-5, 1e2)  # in units of the largest |y|: from nearly a logarithm to no warp
# Weak normal priors on the logs: smooth, nearly interpolating, and hardly warped.
PRIOR_LENGTHSCALE, PRIOR_LOG_NUGGET, PRIOR_LOG_KNEE = 0.5, -18.0, 0.5
PRIOR_SD_LENGTHSCALE, PRIOR_SD_NUGGET, PRIOR_SD_KNEE = 1.5, 8.0, 2.0
# In a local fit: the a, b and c of `trend.py`, with a slope expected to explain the most.
TREND_BOUNDS, PRIOR_LOG_TREND, PRIOR_SD_TREND = (1e-6, 1e8), (5.0, 0.0, 1.0), 5.0
EXACT_LOG_TREND = (10.0, 0.0, 10.0)
WARP_HANDICAP = 0.4  # in log likelihood, for each point
LOCAL_SD_LENGTHSCALE, LOCAL_SD_COMMON = 0.6, 2.0  # few points can tell little of d length scales
FRESH_LOG_SHORTENING = 0.5  # the likelihood is flat at long length scales, so start below them
FRESH_LOG_NUGGET = -7.0  # a tiny nugget has no gradient
SMALL_SAMPLE = 10  # the variance grows by this over n, since the plug-in ignores the fit's error

# Refitting: a point changes a larger sample less.
POINTS_PER_SKIPPED_REFIT = 20
POINTS_PER_FIT_BETWEEN_RESTARTS = 4
FIT_OPTIONS = {"maxfun": 40, "maxls": 6, "ftol": 1e-5}  # the next fit carries on from this one
LOCAL_FIT_OPTIONS = FIT_OPTIONS | {"maxfun": 100}  # a share may have far to go
FIT_GRADIENT_TOLERANCE = 0.1  # in log likelihood, where differences below 1 mean little
