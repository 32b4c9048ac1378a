import pytest

MODULE = """
from partial_id.common.compiled import compiled

@compiled
def double(x):
    return 2 * x
"""


@pytest.mark.parametrize(("suffix", "kept"), [("nbi", 0), ("nbc", 40)])
def test_a_damaged_cache_is_compiled_again(tmp_path, suffix, kept):
    def load():
        namespace = {"__name__": "partial_id"}
        exec(compile(MODULE, tmp_path / "kernel.py", "exec"), namespace)
        assert namespace["double"](3) == 6
        return sum(namespace["double"].stats.cache_hits.values())

    (tmp_path / "kernel.py").write_text(MODULE)
    load()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:kept])
    assert (load(), load()) == (0, 1)


DIGITS = """
import numpy as np, partial_id as pid
model = pid.designs.set1().simulate(0)
c = pid.CalibratedCriticalValue(model, 0, bootstrap=301)
print([c(theta) for theta in model.domain.sample(60, np.random.default_rng(0))])
print(pid.confidence_interval(model, 0, method="cox-shi", max_evals=8).to_json())
"""


@pytest.mark.long
def test_the_first_run_has_the_digits_of_those_from_the_cache(execute, tmp_path):
    first, second = (
        execute("python", "-c", DIGITS, NUMBA_CACHE_DIR=str(tmp_path / "cache")) for _ in range(2)
    )
    assert first == second
