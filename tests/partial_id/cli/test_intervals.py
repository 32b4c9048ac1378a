import json

import numpy as np
import pandas as pd
import pytest

import partial_id as pid


def test_a_users_own_model_with_every_output(tmp_path, cli):
    low = np.random.default_rng(0).standard_normal(300)
    pd.DataFrame({"Low": low, "High": low + 1}).to_csv(tmp_path / "d.csv", index=False)
    (tmp_path / "mine.py").write_text(
        "import numpy as np, partial_id as pid\n"
        "def build(data):\n"
        "    moments = lambda d, t: np.c_[d['low'] - t, t - d['high']]\n"
        "    return pid.MomentModel(moments, data, bounds={'m': (-9, 9)})"
    )
    spec = tmp_path / "spec.toml"
    spec.write_text('[model]\ntype = "mine.py:build"\n[data]\nfile = "d.csv"\n')
    code, _, err = cli("partial-id", "intervals", spec)
    assert (code, "as columns in [data]" in err) == (2, True)

    spec.write_text(spec.read_text() + 'columns = ["low", "high"]')
    outputs = [f"--output={tmp_path}/out.{suffix}" for suffix in ("csv", "json", "tex", "png")]
    code, out, _ = cli(
        "partial-id", "intervals", spec, *outputs, "--check", "--repeats", 2, "--json"
    )
    assert code == 0
    assert len(list(tmp_path.glob("out.*"))) == 4
    assert [row["feasible"] for row in json.loads(out)["check"]] == [True, True]
    assert pid.load_intervals(tmp_path / "out.json")["m"].lower == pytest.approx(
        low.mean() - 0.095, abs=0.02
    )

    for _ in range(2):
        side_by_side = ("--workers", 2, "--journal", tmp_path / "run.jsonl", "--json")
        again = cli("partial-id", "intervals", spec, *side_by_side)[1]
        assert json.loads(again)["intervals"] == json.loads(out)["intervals"]

    before = (tmp_path / "d.csv").read_bytes()
    assert cli("partial-id", "intervals", spec, "-o", tmp_path / "d.csv")[0] == 2
    assert (tmp_path / "d.csv").read_bytes() == before

    spec.write_text('[model]\ntype = "interval_mean"\nlower = "low"\nuper = "high"')
    assert "Did you mean 'upper'" in cli("partial-id", "intervals", spec, tmp_path / "d.csv")[2]
