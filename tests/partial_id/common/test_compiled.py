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
