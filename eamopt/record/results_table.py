"""Earlier results in a table: a column for each parameter, and for each output of c."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from eamopt.common.numbers import read_value
from eamopt.errors import InputError
from eamopt.problem.definition import Definition
from eamopt.problem.outputs import Output
from eamopt.problem.parameters import Parameter, has_labels, labels_spelt
from eamopt.record.table_file import Table, spelling, uses_decimal_commas

_GAPS = ("", "na", "n/a", "#n/a", "<na>", "none", "null", "-")


def table_of(frame: Any) -> Table:
    """A data frame's cells. Parameters may be in its index."""
    if any(frame.index.names) and not set(frame.index.names) & set(frame.columns):
        frame = frame.reset_index()
    cells = frame.astype(object).to_numpy()
    rows = {f"Row {k} of warm_start (counted from 0)": row for k, row in enumerate(cells)}
    return Table(list(map(str, frame.columns)), rows)


def results_in(table: Table, problem: Definition) -> Iterator[tuple[str, dict[str, Any], Output]]:
    """For each row: its name, the point, and what c said. A gap among the outputs is a failure."""
    domain = problem.domain
    inputs = [_column(table, [f"x.{name}", name], []) for name in domain.names]
    outputs = _output_columns(table, inputs)
    objective = [_column(table, ["objective"], inputs)] if problem.expensive_objective else []
    numeric = [k for k, kind in zip(inputs, domain.parameters, strict=True) if not has_labels(kind)]
    comma = uses_decimal_commas(table, numeric + outputs + objective)
    for where, row in table.rows.items():
        cells = [
            _Cell(value, f"{where}, under {name},", comma)
            for name, value in zip(table.columns, row, strict=True)
        ]
        settings = [
            cells[k].setting(kind) for k, kind in zip(inputs, domain.parameters, strict=True)
        ]
        output: dict[str, Any] = {"c": [value for k in outputs for value in cells[k].values()]}
        if objective:
            output["objective"] = cells[objective[0]].number()
        yield where, dict(zip(domain.names, settings, strict=True)), output


def _column(table: Table, names: list[str], taken: list[int]) -> int:
    """The first of the names that is there, as it is spelt or else loosely."""
    for name in names:
        for spell in (str.strip, spelling):
            found = [k for k, column in enumerate(table.columns) if spell(column) == spell(name)]
            found = [k for k in found if k not in taken]
            if len(found) > 1:
                raise InputError(f"warm_start has two columns named {name!r}. Remove one.")
            if found:
                return found[0]
    raise InputError(f"warm_start has no column {names[-1]!r} among {table.columns}. Add it.")


def _output_columns(table: Table, taken: list[int]) -> list[int]:
    """c alone, or c0, c1 and so on. Nothing is guessed from other names."""
    free = [(k, spelling(column)) for k, column in enumerate(table.columns) if k not in taken]
    single = [k for k, name in free if name == "c"]
    matches = ((re.fullmatch(r"c[._]?\[?(\d+)\]?", name), k) for k, name in free)
    numbered = sorted((int(match[1]), k) for match, k in matches if match)
    numbers = [number for number, _ in numbered]
    if len(single) == 1 and not numbered:
        return single
    if (
        numbered
        and not single
        and numbers in ([*range(len(numbers))], [*range(1, len(numbers) + 1)])
    ):
        return [k for _, k in numbered]
    raise InputError(
        f"warm_start has the columns {table.columns}. Name the values of c either c, or c0, c1 and "
        "so on in their order."
    )


class _Cell:
    def __init__(self, content: Any, where: str, decimal_comma: bool) -> None:
        self._content, self._where, self._decimal_comma = content, where, decimal_comma

    def setting(self, parameter: Parameter) -> Any:
        if has_labels(parameter):
            if not isinstance(self._content, str):
                return self._content
            # Text that is no label must not pass for an index.
            return next(iter(labels_spelt(parameter, self._content or "None")), self._content)
        value = self.number()
        if np.isnan(value):
            raise InputError(f"{self._where} has no value. Fill it in, or delete the row.")
        return value

    def values(self) -> list[float | bool]:
        """A cell may hold all the outputs, as in `History.to_frame`."""
        content = self._content
        if isinstance(content, str) and re.fullmatch(r"\[.*\]", content.strip(), re.DOTALL):
            content = re.split(r"[\s,]+", content.strip("[] \n"))
        parts = content if np.ndim(content) else [content]
        return [_Cell(part, self._where, self._decimal_comma).number() for part in parts]

    def number(self) -> float | bool:
        text = str(self._content).strip()
        if text.casefold() in _GAPS:
            return np.nan
        if isinstance(self._content, np.floating):
            return float(self._content)
        value = read_value(text.replace(",", ".") if self._decimal_comma else text)
        if value is None:
            raise InputError(
                f"{self._where} has {text!r:.60}, which is no number. Mend it, or delete the row."
            )
        return value
