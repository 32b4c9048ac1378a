"""Two columns of a million rows and twenty columns, against pandas."""

import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import pyarrow.csv

import partial_id as pid

COLUMNS = ["x3", "x17"]


def by_pandas(path):
    if path.suffix == ".csv":
        return pd.read_csv(path, usecols=COLUMNS)
    return pd.read_parquet(path, columns=COLUMNS)


def by_us(path):
    return pid.read_data(path, columns=COLUMNS)


def peak_megabytes():
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1e3


def measure(read, path):
    """The least seconds of three readings, and what the first adds to the peak of memory."""
    read(path.with_stem("small"))  # imports are not measured
    before, times = psutil.Process().memory_info().rss / 1024e3, []
    for _ in range(3):
        start = time.perf_counter()
        assert len(read(path)) == 10**6
        times.append((time.perf_counter() - start, peak_megabytes() - before))
    return min(seconds for seconds, _ in times), times[0][1]


def in_a_fresh_process(*arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return np.array(pool.submit(measure, *arguments).result())


if __name__ == "__main__":
    values = np.random.default_rng(0).normal(10, 3, (10**6, 20)).round(6)
    frame = pd.DataFrame(values).add_prefix("x")
    with tempfile.TemporaryDirectory() as folder:
        for name, rows in (("large", frame), ("small", frame[:100])):
            pyarrow.csv.write_csv(pa.Table.from_pandas(rows), f"{folder}/{name}.csv")
            rows.to_parquet(f"{folder}/{name}.parquet")
        for suffix in ("csv", "parquet"):
            path = Path(folder, f"large.{suffix}")
            ours, theirs = (in_a_fresh_process(read, path) for read in (by_us, by_pandas))
            print(
                f"{suffix:8} {ours[0]:.2f} s and {ours[1]:.0f} MB against {theirs[0]:.2f} s and "
                f"{theirs[1]:.0f} MB: ratios {(ours / theirs).round(2)}"
            )
