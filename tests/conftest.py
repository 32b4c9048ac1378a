import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

os.environ.setdefault("MPLBACKEND", "Agg")
os.environ.setdefault("OMP_NUM_THREADS", "1")  # the tests already fill every core
# As in an activated environment, for examples that start `python` or `eamopt`.
os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[1]


@pytest.fixture(scope="session")
def shared():
    if not os.environ.get("EAMOPT_DATA_DIR"):
        pytest.skip("EAMOPT_DATA_DIR is not set, so the airline and portfolio data are unavailable")
    return Path(os.environ["EAMOPT_DATA_DIR"]).resolve()


@pytest.fixture(scope="session")
def airline_path(shared):
    return shared / "data/airline/airlinedata.dat"


@pytest.fixture(scope="session")
def airline(airline_path):
    """The model, the reference's bootstrap counts, and its records."""
    import partial_id as pid

    model = pid.models.airline(airline_path)
    rows = np.random.RandomState(0).randint(0, model.n, (1001, model.n))
    counts = np.array([np.bincount(row, minlength=model.n) for row in rows])
    records = json.loads((airline_path.parents[2] / "reference/airline-seed0.json").read_text())
    return model, counts, records


@pytest.fixture
def cli(capsys):
    """Run the command line in this process; gives (exit code, stdout, stderr)."""
    from eamopt.cli import main

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def workspace(tmp_path, root):
    """A folder outside the checkout, with a copy of the examples."""
    shutil.copytree(
        root / "examples", tmp_path / "examples", ignore=shutil.ignore_patterns("*.jsonl")
    )
    return tmp_path


@pytest.fixture
def execute(workspace):
    """Run a program in the workspace, insist that it succeeds, and give its output."""

    def run(*words, **environment):
        done = subprocess.run(
            list(map(str, words)),
            cwd=workspace,
            env=os.environ | environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, f"{words}\n{done.stdout}\n{done.stderr}"
        return done.stdout

    return run
