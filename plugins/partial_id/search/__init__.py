"""From a method's tests to the ends of intervals, and the checks on them."""
