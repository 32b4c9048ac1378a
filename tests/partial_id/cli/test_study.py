import json
import subprocess
import time

import psutil

STUDY = """
[study]
design = "rotated_box"
n = 100
replications = {}
methods = ["uncalibrated"]

[intervals]
bootstrap = 41
tol = 0.05
"""


def test_a_killed_study_leaves_no_workers_and_resumes(tmp_path, cli):
    spec, journal = tmp_path / "study.toml", tmp_path / "study.jsonl"
    spec.write_text(STUDY.format(500))
    with subprocess.Popen(["eamopt", "partial-id", "study", spec, "--workers", "2"]) as study:
        while not journal.exists() or journal.read_text().count("\n") < 2:
            assert study.poll() is None
            time.sleep(0.05)
        workers = psutil.Process(study.pid).children()
        study.kill()
    _, alive = psutil.wait_procs(workers, timeout=20)
    assert len(workers) >= 2
    assert [worker for worker in alive if worker.status() != psutil.STATUS_ZOMBIE] == []

    count = journal.read_text().count("\n")
    spec.write_text(STUDY.format(count))
    code, out, _ = cli("partial-id", "study", spec, "--json")
    assert (code, json.loads(out)[0]["replications"]) == (0, count)
