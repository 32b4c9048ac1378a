"""Length, coverage and time of every method, on Set 1."""

import partial_id as pid
from common import run_studies
from partial_id.methods.registry import METHODS

if __name__ == "__main__":
    run_studies([pid.designs.set1()], "delta1", replications=100, methods=list(METHODS))
