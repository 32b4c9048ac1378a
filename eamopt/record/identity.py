"""A journal's header: what tells one problem from another."""

import numpy as np
from scipy.optimize import LinearConstraint

from eamopt.common.arrays import Array
from eamopt.common.types import Record
from eamopt.problem.definition import EQUALITY_TOL, Definition
from eamopt.problem.domain import is_mixed
from eamopt.problem.parameters import from_table, to_table


def identity(problem: Definition) -> Record:
    """Cheap functions are known by their values at three points."""
    domain = problem.domain
    objective, g, excess = zip(*map(problem.known_parts, _probes(problem)), strict=True)
    return {
        "name": problem.name,
        "sense": problem.sense,
        "parameters": domain.names,
        "bounds": np.column_stack([domain.lower, domain.upper]),
        "linear": np.column_stack([domain.A, domain.b]),
        "objective": "expensive" if problem.expensive_objective else objective,
        "g": g,
        "constraints": excess,
        "noise": "infer" if problem.infers_noise else problem.noise,
        "kinds": list(map(to_table, domain.parameters)) if is_mixed(domain) else None,
        "equality_tol": problem.equality_tol.tolist() or None,
    }


def version_for(header: Record) -> int:
    """The lowest that can say it all, so that earlier releases read what they can."""
    is_new = header["kinds"] or header["equality_tol"] or isinstance(header["noise"], str)
    return 2 if is_new else 1


def _probes(problem: Definition) -> Array:
    """Irrational shares of the box, the same on every machine. They are part of the format."""
    domain, cube = problem.domain, problem.cube
    roots = np.sqrt(np.arange(2, len(domain.names) + 2) + 0.1)
    shares = (np.arange(1, 4)[:, None] * roots) % 1
    probes = domain.lower + shares * (domain.upper - domain.lower)
    if is_mixed(domain):
        return cube.to_theta(np.array([cube.nearest_valid(row[: cube.dim]) for row in shares]))
    return cube.to_theta(cube.pull_inside(cube.to_unit(probes))) if len(domain.b) else probes


def outline(header: Record) -> Definition:
    """Enough of the problem to read its records, which hold the cheap functions' values."""
    rows = np.array(header["linear"])
    bounds = map(from_table, header["kinds"]) if header.get("kinds") else header["bounds"]
    return Definition(
        "expensive" if header["objective"] == "expensive" else np.ones(len(header["bounds"])),
        bounds=dict(zip(header["parameters"], bounds, strict=True)),
        linear=LinearConstraint(rows[:, :-1], ub=rows[:, -1]) if len(rows) else None,
        noise=header["noise"] if any(header["noise"]) else None,
        sense=header["sense"],
        equalities=len(header.get("equality_tol") or ()),
        equality_tol=header.get("equality_tol") or EQUALITY_TOL,
    )
