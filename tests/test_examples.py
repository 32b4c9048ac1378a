"""Every example at a small size, the code in the manual, and the installed packages."""

import importlib
import itertools
import json
import re
import runpy
import shlex
import shutil
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

import eamopt

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def test_demo(execute):
    output = execute("python", "examples/demo.py")
    assert re.search(r"minimum +1\.72", output)
    assert "delta2" in output


def test_airline(execute, airline_path):
    options = "--bootstrap", 301, "--targets", "r"
    _, line = execute("python", "examples/airline.py", airline_path, *options).splitlines()
    assert line.endswith("upper at boundary")


@pytest.mark.long
def test_airline_with_every_target(execute, airline_path):
    lines = execute("python", "examples/airline.py", airline_path, "--bootstrap", 301).splitlines()
    assert len(lines) == 10
    assert lines[-1].endswith("upper at boundary")


def test_the_three_firm_bounds_hold_at_the_truth():
    example, rng = runpy.run_path(ROOT / "examples/three_firms.py"), np.random.default_rng(0)
    model = example["three_firm_model"](example["markets"](4000, rng), 100_000, rng)
    truth = np.array(list(example["TRUTH"].values()))
    assert model.studentized(truth).max() < 3 < model.studentized(truth * [1, 1, 0.5, 1]).max()


@pytest.mark.long
def test_three_firms(execute):
    output = execute("python", "examples/three_firms.py")
    lower, upper = map(float, re.search(r"^delta +(\S+) +(\S+)", output, re.MULTILINE).groups())
    assert -1.5 < lower < -0.7 < upper < -0.2
    assert "steps" in output


def test_portfolio(execute, shared):
    assert "22.66" in execute("python", "examples/portfolio.py", shared / "data/portfolio")


@pytest.mark.parametrize(
    ("table", "target", "rows"),
    [
        (2, "delta2", 2),
        pytest.param(1, "delta2", 3, marks=pytest.mark.long),
        pytest.param(7, "zeta1_const", 2, marks=pytest.mark.long),
    ],
)
def test_paper_tables(execute, table, target, rows):
    options = "--replications", 1, "--level", 0.9, "--save", "saved"
    output = execute("python", "examples/paper_tables.py", table, target, *options)
    assert len(re.findall(rf"^{target} .* 0$", output, re.MULTILINE)) == rows


def test_convergence(execute, workspace):
    execute("python", "examples/convergence.py", "regret.png", "--seeds", 1, "--max-evals", 25)
    assert (workspace / "regret.png").stat().st_size > 10_000


def test_the_beam_killed_part_way_loses_and_repeats_no_finished_evaluation(execute, workspace):
    folder = workspace / "examples/beam"
    simulator, journal = folder / "simulate.py", folder / "problem.jsonl"
    log = "with open('calls', 'a') as log:\n    log.write(f'{list(sizes.values())}\\n')\n"
    simulator.write_text(simulator.read_text() + log)
    with subprocess.Popen(["eamopt", "run", folder / "problem.toml"]) as run:
        while not journal.exists() or journal.read_text().count('"tell"') < 5:
            assert run.poll() is None
            time.sleep(0.01)
        run.kill()
    finished = eamopt.read_journal(journal).history.x.tolist()
    result = json.loads(execute("eamopt", "run", folder / "problem.toml", "--json"))
    calls = [json.loads(line) for line in (folder / "calls").read_text().splitlines()]
    everything = eamopt.read_journal(journal).history.x.tolist()
    assert 5 <= len(finished) < len(everything) == result["nfev"]
    assert all(calls.count(x) == everything.count(x) == 1 for x in finished)
    assert result["status"] == "converged"


def test_the_beam_model_matches_the_closed_form(workspace):
    command = eamopt.ExternalCommand(
        ["python", "simulate.py"], names=["root", "middle", "tip"], cwd=workspace / "examples/beam"
    )
    deflection = 5e3 * 2**3 / (3 * 210e9 * 0.05 * 0.1**3 / 12)
    assert command([0.1] * 3)["c"][0] == pytest.approx(1 - deflection / 0.015, abs=1e-6)


def test_the_shaft_is_the_cheapest_on_a_grid(cli, workspace):
    folder = workspace / "examples/shaft"
    analyse = runpy.run_path(folder / "solver.py")["analyse"]
    walls, diameters = [2, 2.5, 3, 4, 5, 6.3, 8], np.linspace(30, 160, 5000)
    costs = {}
    for design in itertools.product(["steel", "aluminium", "titanium"], walls, range(1, 7)):
        cost, *margins = analyse(design[0], diameters, *design[1:])
        costs[design] = cost[np.min(margins, axis=0) >= 0].min(initial=np.inf)
    result = json.loads(cli("run", folder / "problem.toml", "--json", "--max-evals", 30)[1])
    assert tuple(map(result["x"].get, ["alloy", "wall", "spans"])) == min(costs, key=costs.get)
    assert result["fun"] == pytest.approx(min(costs.values()), rel=2e-3)
    assert list((folder / "runs").iterdir()) == []


def install(execute, source):
    execute("pip", "install", "-q", "--no-deps", "--no-build-isolation", "--target", "site", source)


def test_a_separate_package_adds_a_critical_value_and_a_subcommand(execute, workspace):
    install(execute, workspace / "examples/plugin")
    assert execute("eamopt", "bonferroni", 2, PYTHONPATH="site").strip() == "1.9600"
    code = """if True:
        import partial_id as pid
        ci = pid.confidence_interval(pid.designs.rotated_box().simulate(), 1, method="bonferroni")
        print(f"{ci.upper_end.critical_value:.4f}")"""
    assert execute("python", "-c", code, PYTHONPATH="site").strip() == "2.2414"


@pytest.mark.parametrize(
    ("route", "with_demo"),
    [
        ("wheel", False),
        pytest.param("wheel", True, marks=pytest.mark.long),
        pytest.param("git", True, marks=pytest.mark.long),
    ],
)
def test_installed_outside_the_checkout(execute, workspace, route, with_demo):
    if route == "wheel":
        execute("pip", "wheel", "-q", "--no-deps", "--no-build-isolation", ROOT)
    elif not (ROOT / ".git").exists():
        pytest.skip("not a git checkout")
    install(execute, next(workspace.glob("*.whl")) if route == "wheel" else f"git+{ROOT.as_uri()}")
    code = "import eamopt, partial_id; print(eamopt.__file__, partial_id.__file__)"
    places = execute("python", "-c", code, PYTHONPATH="site").split()
    assert all(Path(place).is_relative_to(workspace.resolve()) for place in places)
    for place in map(Path, places):
        source = Path(importlib.import_module(place.parent.name).__file__).parent
        assert route == "git" or modules(place.parent) == modules(source)
    if with_demo:  # which compiles the kernel afresh
        assert "delta2" in execute("python", "examples/demo.py", PYTHONPATH="site")


def modules(package):
    return {path.relative_to(package) for path in package.rglob("*.py")}


def blocks(page):
    """Blocks marked `console` are set-up or long runs, and `text` is output; neither is run."""
    pattern = r"^```(python|toml|sh)\n(.*?)^```"
    return re.findall(pattern, page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


LONG_PAGES = ("airline", "application", "command-line", "research", "simulators", "your-model")
LONG_PAGES += ("parameters", "large-models")
RUNNABLE = [
    pytest.param(page, marks=[pytest.mark.long] * (page.stem in LONG_PAGES), id=page.name)
    for page in PAGES
    if blocks(page)
]


@pytest.mark.parametrize("page", RUNNABLE)
def test_the_manuals_code_runs(page, execute, workspace, request):
    if any("airlinedata.dat" in code for _, code in blocks(page)):
        shutil.copy(request.getfixturevalue("airline_path"), workspace)
    script = []
    for language, code in [*blocks(page), ("sh", "")]:
        if named := re.match(r"# (\S+\.(py|toml))\n", code):
            (workspace / named[1]).write_text(code, encoding="utf-8")
        elif language == "python":
            script.append(code)
        else:
            assert language == "sh", "a TOML block must start with its file's name"
            if script:
                (workspace / "page.py").write_text("\n".join(script), encoding="utf-8")
                execute("python", "page.py")
                script.clear()
            for line in code.splitlines():
                execute(*shlex.split(line, comments=True))


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_the_manuals_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
