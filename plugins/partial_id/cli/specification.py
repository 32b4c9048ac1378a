"""The TOML files of the command line, turned into models, designs and arguments."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

from eamopt import InputError
from eamopt.plugins import check_table, load_object, read_toml
from partial_id import designs, models
from partial_id.api import specification_test
from partial_id.common import checks
from partial_id.files.reader import read_data
from partial_id.models.entry import AIRLINE_COLUMNS
from partial_id.moments.model import Model

_DATA = {
    **dict.fromkeys(("file", "missing", "delimiter", "decimal", "encoding"), str),
    **dict.fromkeys(("sheet", "variable"), str),
    **dict.fromkeys(("columns", "names", "text"), list),
    "header": int,
}
_INTERVALS = {
    "targets": (list, dict),
    "methods": list,
    **dict.fromkeys(("method", "side", "shortcut", "selection", "pair_rule", "solver"), str),
    **dict.fromkeys(("statistic", "strategy"), str),
    **dict.fromkeys(("alpha", "kappa", "tol"), float),
    **dict.fromkeys(("bootstrap", "max_evals", "seed"), int),
    **dict.fromkeys(("joint", "recenter", "multiplier", "local_space"), bool),
    "rho": (float, list, str),
}
_MODEL = {
    **dict.fromkeys(("type", "lower", "upper", "cluster", "weights"), str),
    **dict.fromkeys(("entry", "covariates", "regressors"), list),
    "bounds": dict,
    "correlation": float,
    "interactions": bool,
}
_STUDY = {"design": str, "dgp": int, "n": int, "replications": int, "methods": list, "journal": str}


class Specification:
    """Paths in the file start from its folder."""

    def __init__(self, path: Path, *sections: str) -> None:
        self._path, self._folder = path, path.parent
        allowed = {"version": int, "intervals": dict} | dict.fromkeys(sections, dict)
        self._tables = check_table(read_toml(path), allowed, str(path), sections[0])
        if self._tables.get("version", 1) != 1:
            raise InputError(f"{path} has version {self._tables['version']}; this release reads 1.")
        self.arguments = self._section("intervals", _INTERVALS)
        for key in ("method", "selection"):
            if key in self.arguments:
                self.arguments[key] = self._name_or_function(self.arguments[key])
        if "methods" in self.arguments:
            if "method" in self.arguments:
                raise InputError(f"[intervals] of {path} has both method and methods. Keep one.")
            self.arguments["methods"] = list(map(self._name_or_function, self.arguments["methods"]))

    def _section(self, name: str, allowed: dict[str, Any], *required: str) -> dict[str, Any]:
        return check_table(
            self._tables.get(name, {}), allowed, f"[{name}] of {self._path}", *required
        )

    def _name_or_function(self, text: Any) -> Any:
        return load_object(text, self._folder) if isinstance(text, str) and ":" in text else text

    def data_path(self, given: Path | None) -> Path:
        file = self._section("data", _DATA).get("file")
        if given is None and file is None:
            raise InputError(f"Name the data file after {self._path}, or as file in its [data].")
        return given or self._folder / Path(str(file)).expanduser()

    def import_model(self) -> None:
        """The file of a user's own model, without reading the data."""
        self._name_or_function(self._section("model", _MODEL, "type")["type"])

    def model(self, data_path: Path | None) -> Model:
        given = self._section("model", _MODEL, "type")
        reading = self._section("data", _DATA)
        kind = given.pop("type")
        reading.pop("file", None)
        build = self._callable(kind, "type", models, given, positional=1)
        named = _column_names(given)
        if kind == "airline":
            reading = {"columns": [*AIRLINE_COLUMNS, *named], "names": AIRLINE_COLUMNS} | reading
        elif kind in models.__all__:
            reading.setdefault("columns", list(dict.fromkeys(named)))
        if "columns" in reading:
            reading["columns"] += [given[key] for key in ("cluster", "weights") if key in given]
        if "cluster" in given and named.count(given["cluster"]) == 1 and kind in models.__all__:
            reading["text"] = [*reading.get("text", ()), given["cluster"]]
        data = read_data(self.data_path(data_path), **reading)
        try:
            model = build(data, **given)
        except KeyError as error:
            raise InputError(
                f"{kind} asked for {error}, but the file's columns are {list(data.columns)}. List "
                "the names that it uses as columns in [data]; those match in any case or spacing."
            ) from error
        if not isinstance(model, Model):
            raise InputError(f"{kind} must return a model, such as a MomentModel.")
        return model

    def test_arguments(self) -> dict[str, Any]:
        """Those of `specification_test`, but for the method, which is the intervals' own."""
        known = inspect.signature(specification_test).parameters.keys() - {"method"}
        return {key: value for key, value in self.arguments.items() if key in known}

    def study(self) -> dict[str, Any]:
        """The arguments of `monte_carlo`."""
        given = self._section("study", _STUDY, "design", "replications")
        arguments = self.arguments | {"replications": given.pop("replications")}
        method = arguments.pop("method", "calibrated")
        listed = list(map(self._name_or_function, given.pop("methods", ())))
        arguments["methods"] = listed or arguments.get("methods") or [method]
        journal = Path(given.pop("journal", f"{self._path.stem}.jsonl")).expanduser()
        arguments["journal"] = self._folder / journal
        kind = given.pop("design")
        if kind == "rotated_box" and "dgp" in given:
            given["design"] = given.pop("dgp")
        design = self._callable(kind, "design", designs, given, positional=0)(**given)
        return {"design": design, "targets": [0]} | arguments

    def _callable(
        self, kind: str, key: str, module: Any, given: dict[str, Any], positional: int
    ) -> Callable[..., Any]:
        """A built-in, or the user's own function, checked against the keys given for it."""
        if ":" not in kind:
            checks.one_of(kind, key, [name for name in module.__all__ if name.islower()])
        function = load_object(kind, self._folder) if ":" in kind else getattr(module, kind)
        try:
            inspect.signature(function).bind(*[None] * positional, **given)
        except TypeError as error:
            raise InputError(f"The keys in {self._path} do not suit {kind}: {error}.") from None
        return function


def _column_names(value: Any) -> list[str]:
    """Every string among a built-in model's keys names a column."""
    if isinstance(value, dict | list):
        items = value.values() if isinstance(value, dict) else value
        return [name for item in items for name in _column_names(item)]
    return [value] if isinstance(value, str) else []
