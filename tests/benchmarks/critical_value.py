"""ĉ by the kernel against one warm-started HiGHS LP per draw, with B = 1001."""

import numpy as np

import partial_id as pid
from common import airline, linear_model, timed


def compare(label, model, points, **options):
    """`points` are (target, θ). No call can profit from the one before: ĉ keeps no state."""
    times = []
    for target, theta in points:
        kernel, highs = (
            pid.CalibratedCriticalValue(model, target, solver=s, **options)
            for s in ("kernel", "highs")
        )
        (fast, ours), (slow, theirs) = (
            timed(kernel, theta, repeats=5),
            timed(highs, theta, repeats=2),
        )
        assert abs(ours - theirs) < 1e-7
        times.append((1e3 * fast, 1e3 * slow, slow / fast))
    print(
        "{:16} kernel {:6.2f} ms  HiGHS {:5.0f} ms  ratio {:4.0f}".format(
            label, *np.median(times, axis=0)
        )
    )


def endpoints(model, targets):
    table = pid.confidence_intervals(model, targets, progress=False)
    return [(name, end.theta) for name, ci in table.items() for end in ci.ends.values()]


set1, large = pid.designs.set1().simulate(0), linear_model(2000, 20, 200)
compare("Set 1", set1, endpoints(set1, None))
compare("d = 20, J = 200", large, endpoints(large, [0]), selection="linear")
model, options, records = airline()
compare("airline", model, [(r["name"], r["theta"]) for r in records], **options)
