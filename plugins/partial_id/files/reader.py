"""From a data file, however it was saved, to a clean data frame."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from eamopt import InputError
from partial_id.common import checks
from partial_id.common.types import FilePath
from partial_id.files.table import Wanted

if TYPE_CHECKING:
    import pandas as pd


def read_data(
    path: FilePath,
    *,
    columns: Sequence[str] | None = None,
    names: Sequence[str] | None = None,
    header: int | None = None,
    text: Sequence[str] | None = None,
    missing: Literal["error", "drop", "keep"] = "error",
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    variable: str | None = None,
) -> "pd.DataFrame":
    """Read CSV, TSV, Excel, Stata, Parquet or MATLAB data, compressed or not.

    Most options are for ambiguous files.

    columns: the columns wanted, matched regardless of case and spacing. By default all.
    names: the names of all columns, in order, for a file without a header.
    header: the row that holds the names, counted from 1; or 0 if there is none.
    text: columns of labels, such as those of clusters, to keep as they are written.
    missing: "error" to report missing values, "drop" to leave out their rows, or "keep" for
        moments that handle NaN themselves.
    sheet, variable: which sheet of a workbook, or which variable of a .mat file.
    """
    # These load pandas and Arrow, which a program without files never needs.
    from partial_id.files.columns import as_frame
    from partial_id.files.delimited import delimited_table
    from partial_id.files.excel import excel_table
    from partial_id.files.matlab import matlab_table
    from partial_id.files.source import unpacked
    from partial_id.files.typed import parquet_table, stata_table

    checks.one_of(missing, "missing", ("error", "drop", "keep"))
    checks.one_of(decimal, "decimal", (None, ".", ","))
    wanted = Wanted(
        _listed(columns, "columns"), _listed(names, "names"), header, _listed(text, "text") or ()
    )
    path = Path(path).expanduser()
    try:
        with unpacked(path) as source:
            match source.kind:
                case "excel":
                    table = excel_table(source, wanted, sheet)
                case "parquet":
                    table = parquet_table(source, wanted)
                case "stata":
                    table = stata_table(source)
                case "matlab":
                    table = matlab_table(source, wanted, variable)
                case _:
                    table = delimited_table(source, wanted, delimiter, decimal, encoding)
            return as_frame(table, wanted, decimal, missing, source)
    except (InputError, Warning, MemoryError):
        raise
    except Exception as error:  # each format's reader has its own kinds
        if isinstance(error, OSError) and error.filename is not None:
            raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
        raise InputError(f"Cannot read {path} ({error}). Save it again, or as CSV.") from error


def _listed(names: Sequence[str] | None, argument: str) -> list[str] | None:
    if isinstance(names, str):
        raise InputError(f"{argument} must be a list, like [{names!r}].")
    return None if names is None else list(names)
