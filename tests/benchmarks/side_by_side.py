"""All nine airline intervals on two processes against one, on the clock. Leave two cores idle."""

import time
from concurrent.futures import ProcessPoolExecutor

import partial_id as pid
from common import airline

REPEATS = 3  # the quickest counts on each side, since other load only ever adds time


def clocked(executor, seed):
    start = time.perf_counter()
    table = pid.confidence_intervals(model, executor=executor, seed=seed, progress=False, **options)
    return time.perf_counter() - start, table.to_json()


if __name__ == "__main__":
    model, options, _ = airline()
    pid.confidence_interval(model, 0, progress=False, **options)  # loads the compiled code
    for seed in range(3):
        serial, parallel = [], []
        for _ in range(REPEATS):
            serial.append(clocked(None, seed))
            with ProcessPoolExecutor(2) as pool:  # starting it is timed too
                parallel.append(clocked(pool, seed))
        assert len({table for _, table in serial + parallel}) == 1
        alone, together = min(serial)[0], min(parallel)[0]
        print(f"Seed {seed}: {alone:.1f} s to {together:.1f} s, ratio {alone / together:.2f}")
