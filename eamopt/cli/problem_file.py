"""Reading problem.toml."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import LinearConstraint, NonlinearConstraint

from eamopt.common.user_files import check_table, load_object, read_toml
from eamopt.errors import InputError
from eamopt.evaluation.command import ExternalCommand
from eamopt.problem.definition import Sense
from eamopt.problem.domain import Domain

_SEARCH = {"strategy": str, "tol": float, "seed": int}
_LOOP = {"max_evals": int, "workers": int, "asynchronous": bool, "max_failures": int}
_KEYS = {
    "version": int,
    "name": str,
    "maximize": (str, dict),
    "minimize": (str, dict),
    "parameters": dict,
    "linear": list,
    "command": list,
    "timeout": float,
    "c": str,
    "g": str,
    "constraints": str,
    "noise": (float, list),
    "x0": (dict, list),
    "journal": str,
    **_SEARCH,
    **_LOOP,
}


class ProblemFile:
    """The file's settings as arguments: `problem` for `Problem`, `search` for `Optimizer`, and
    `loop` for what only `maximize` takes. Paths in the file start from its folder."""

    def __init__(self, path: Path, journal: Path | None) -> None:
        self._folder = path.parent
        self._table = table = check_table(read_toml(path), _KEYS, str(path), "parameters")
        if table.get("version", 1) != 1:
            raise InputError(
                f"{path} has version {table['version']}; this release reads version 1."
            )
        if ("maximize" in table) == ("minimize" in table):
            raise InputError(f"{path} needs exactly one of the keys maximize and minimize.")
        if "command" in table and "c" in table:
            raise InputError(f"{path} sets both command and c. Keep one.")
        self.domain = _domain(table["parameters"], table.get("linear", []))
        self.sense: Sense = "max" if "maximize" in table else "min"
        self.objective = self._objective(table[f"{self.sense}imize"])
        black_box = json.dumps(table["command"]) if "command" in table else table.get("c", "")
        self.problem = {
            "bounds": self.domain,
            "noise": table.get("noise"),
            "name": table.get("name", black_box),
        }
        if "g" in table:
            self.problem["g"] = load_object(table["g"], self._folder)
        if "constraints" in table:
            limits = load_object(table["constraints"], self._folder)
            self.problem["constraints"] = NonlinearConstraint(limits, -np.inf, 0)
        self.journal = journal or self._folder / table.get("journal", f"{path.stem}.jsonl")
        self.search: dict[str, Any] = {key: table[key] for key in _SEARCH if key in table} | {
            "journal": self.journal
        }
        if "x0" in table:
            starts = table["x0"] if isinstance(table["x0"], list) else [table["x0"]]
            self.search["x0"] = [self.domain.point(start, "x0") for start in starts]
        self.loop = {key: table[key] for key in _LOOP if key in table}

    def black_box(self) -> Any:
        table = self._table
        if "c" in table:
            return load_object(table["c"], self._folder)
        if "command" not in table:
            raise InputError("To run, the file needs command or c. By hand, use ask and tell.")
        return ExternalCommand(
            table["command"],
            names=self.domain.names,
            timeout=table.get("timeout"),
            cwd=self._folder,
        )

    def _objective(self, objective: str | dict[str, float]) -> Any:
        if isinstance(objective, dict):
            return objective
        if objective not in self.domain.names and ":" in objective:
            return load_object(objective, self._folder)
        return objective if objective == "expensive" else {objective: 1.0}


def _domain(parameters: dict[str, Any], rows: list[Any]) -> Domain:
    for name, limits in parameters.items():
        if not (
            isinstance(limits, list) and len(limits) == 2 and {*map(type, limits)} <= {int, float}
        ):
            hint = " Settings go above [parameters]." if name in _KEYS else ""
            raise InputError(f"The parameter {name} needs [low, high], not {limits!r}.{hint}")
    linear = []
    for row in rows:
        row = check_table(
            row, {"weights": dict, "lower": float, "upper": float}, "[[linear]]", "weights"
        )
        if set(row["weights"]) - set(parameters) or {*map(type, row["weights"].values())} - {
            int,
            float,
        }:
            raise InputError(
                f"weights in [[linear]] must give numbers for some of {list(parameters)}."
            )
        if len(row) == 1:
            raise InputError("Each [[linear]] needs lower, upper or both.")
        weights = [row["weights"].get(name, 0) for name in parameters]
        linear.append(
            LinearConstraint(weights, row.get("lower", -np.inf), row.get("upper", np.inf))
        )
    return Domain(parameters, linear)
