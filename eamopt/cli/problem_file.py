"""Reading problem.toml."""

import json
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from scipy.optimize import LinearConstraint, NonlinearConstraint

from eamopt.common.checks import as_list
from eamopt.common.types import Record
from eamopt.common.user_files import check_table, load_object, read_toml
from eamopt.errors import InputError
from eamopt.evaluation.command import ExternalCommand
from eamopt.problem.definition import ObjectiveLike, Sense
from eamopt.problem.domain import Domain, RangeLike
from eamopt.problem.outputs import BlackBox
from eamopt.problem.parameters import from_table

_SEARCH = {"strategy": str, "tol": float, "seed": int}
_LOOP: Record = {"max_evals": int, "workers": int, "asynchronous": bool, "max_failures": int}
_LOOP |= {"max_seconds": float}
_COMMAND: Record = {"timeout": float, "private_folder": bool, "arguments": list}
_COMMAND |= {"templates": dict, "output": str, "runs": str}
_LINEAR = {"weights": dict, "lower": float, "upper": float}
_PARAMETER = {"real": list, "integer": list, "choice": list, "log": bool, "step": float}
_KEYS = {
    "version": int,
    "name": str,
    "maximize": (str, dict),
    "minimize": (str, dict),
    "parameters": dict,
    "linear": list,
    "command": list,
    **_COMMAND,
    "c": str,
    "g": str,
    "constraints": str,
    "equalities": int,
    "equality_tol": (float, list),
    "noise": (float, list, str),
    "x0": (dict, list),
    "warm_start": str,
    "journal": str,
    **_SEARCH,
    **_LOOP,
}


class ProblemFile:
    """The file's settings as arguments: `problem` for `Problem`, `search` for `Optimizer`, and
    `loop` for what only `maximize` takes. Paths in the file start from its folder."""

    def __init__(
        self, path: Path, journal: Path | None, widen: bool = False, warm_start: Path | None = None
    ) -> None:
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
        black_box = table.get("c", "")
        if "command" in table:
            black_box = json.dumps(table["command"] + table.get("arguments", []))
        self.problem: Record = {
            "bounds": self.domain,
            "noise": table.get("noise"),
            "name": table.get("name", black_box),
        }
        self.problem |= {key: table[key] for key in ("equalities", "equality_tol") if key in table}
        if "g" in table:
            self.problem["g"] = load_object(table["g"], self._folder)
        if "constraints" in table:
            limits = load_object(table["constraints"], self._folder)
            self.problem["constraints"] = NonlinearConstraint(limits, -np.inf, 0)
        named = Path(table.get("journal", f"{path.stem}.jsonl")).expanduser()
        self.journal = journal or self._folder / named
        self.search: Record = {key: table[key] for key in _SEARCH if key in table}
        self.search |= {"journal": self.journal, "widen": widen}
        if "warm_start" in table and warm_start is None:
            warm_start = self._folder / Path(table["warm_start"]).expanduser()
        self.search["warm_start"] = warm_start
        if "x0" in table:
            self.search["x0"] = [self.domain.point(x, "x0") for x in as_list(table["x0"])]
        self.loop = {key: table[key] for key in _LOOP if key in table}

    def black_box(self) -> BlackBox:
        table = self._table
        if "c" in table:
            return load_object(table["c"], self._folder)
        if "command" not in table:
            raise InputError("To run, the file needs command or c. By hand, use ask and tell.")
        options = {key: table[key] for key in _COMMAND if key in table}
        return ExternalCommand(table["command"], names=self.domain, cwd=self._folder, **options)

    def _objective(self, objective: str | dict[str, float]) -> ObjectiveLike:
        if isinstance(objective, dict):
            return objective
        if objective not in self.domain.names and ":" in objective:
            return load_object(objective, self._folder)
        return objective if objective == "expensive" else {objective: 1.0}


def _domain(parameters: Record, rows: list[Record]) -> Domain:
    bounds = {name: _parameter(name, declared) for name, declared in parameters.items()}
    return Domain(bounds, [_linear_row(row, list(parameters)) for row in rows])


def _parameter(name: str, declared: object) -> RangeLike:
    if isinstance(declared, list) and len(declared) == 2 and _all_numbers(declared):
        return declared
    if not isinstance(declared, dict):
        hint = " Settings go above [parameters]." if name in _KEYS else ""
        raise InputError(
            f"The parameter {name} needs [low, high], not {declared!r}.{hint} Other kinds are "
            'tables, like {integer = [1, 12]} or {choice = ["steel", "brass"]}.'
        )
    table = check_table(declared, _PARAMETER, f"The parameter {name}")
    try:
        return from_table(table)
    except InputError as error:
        raise InputError(f"The parameter {name} is not valid. {error}") from None


def _linear_row(table: Record, names: list[str]) -> LinearConstraint:
    row = check_table(table, _LINEAR, "[[linear]]", "weights")
    weights = row["weights"]
    if set(weights) - set(names) or not _all_numbers(weights.values()):
        raise InputError(f"weights in [[linear]] must give numbers for some of {names}.")
    if "lower" not in row and "upper" not in row:
        raise InputError("Each [[linear]] needs lower, upper or both.")
    coefficients = [weights.get(name, 0) for name in names]
    return LinearConstraint(coefficients, row.get("lower", -np.inf), row.get("upper", np.inf))


def _all_numbers(values: Iterable[object]) -> bool:
    return all(type(value) in (int, float) for value in values)
