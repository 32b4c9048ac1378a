import json
import os
from pathlib import Path

import numpy as np
import pytest

os.environ.setdefault("MPLBACKEND", "Agg")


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
