"""M: maximize expected improvement, and search the cheap side of the problem."""
