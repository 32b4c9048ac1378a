"""How far inside the best known endpoints ours lie, over five seeds and two sets of draws."""

import numpy as np

import partial_id as pid
from common import airline, timed

OUTWARDS = np.tile([-1, 1], 9)

for draws in range(2):
    model, options, records = airline(draws)
    runs = [
        timed(pid.confidence_intervals, model, seed=s, progress=False, **options) for s in range(5)
    ]
    reached = OUTWARDS * np.array(
        [table.to_frame()[["lower", "upper"]].to_numpy().ravel() for _, table in runs]
    )
    if draws == 0:
        label, outermost = "the reference", OUTWARDS * [record["endpoint"] for record in records]
    else:
        longer = pid.check_endpoints(runs[0][1], effort=2)
        assert longer.feasible.all()
        label, outermost = "a longer search", np.max([OUTWARDS * longer.searched, *reached], axis=0)
    gaps = outermost - reached
    print(
        f"Draws {draws}, against {label}: within 0.005 {(gaps <= 0.005).sum(axis=1).tolist()} "
        f"of 18, worst {gaps.max():.4f}; {np.median([t for t, _ in runs]):.0f} s for all nine",
        flush=True,
    )
