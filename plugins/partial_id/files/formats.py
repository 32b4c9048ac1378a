"""Each file format, read into rows of cells by its established reader."""

import csv
import io
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from eamopt import InputError
from eamopt.plugins import read_text


@dataclass
class Sheet:
    """Rows of text or numbers, with the number by which the user would find each."""

    rows: list[list[Any]]
    numbers: list[int]
    has_names: bool = False  # the format itself says that the first row holds names
    delimiter: str | None = None


def read_sheet(
    path: Path, sheet: Any, variable: str | None, delimiter: str | None, encoding: str | None
) -> Sheet:
    """The format is told by the file's first bytes, since suffixes mislead."""
    import pandas as pd

    try:
        with path.open("rb") as file:
            start = file.read(16)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    try:
        if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            return _excel(path, sheet)
        if start.startswith(b"PAR1"):
            return _named(pd.read_parquet(path))
        if start.startswith(b"<stata_dta>") or path.suffix.lower() == ".dta":
            return _named(pd.read_stata(path, convert_categoricals=False, convert_dates=False))
        if start.startswith(b"MATLAB") or path.suffix.lower() == ".mat":
            return _matlab(path, variable)
        return _delimited(read_text(path, encoding), delimiter)
    except InputError:
        raise
    except Exception as error:  # each reader has its own kinds
        raise InputError(f"Cannot read {path} ({error}). Save it again, or as CSV.") from error


def _cells(frame: Any) -> list[list[Any]]:
    def cell(value: Any) -> Any:
        return value if isinstance(value, int | float | str) else str(value)

    return [
        [cell(v) for v in row]
        for row in frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    ]


def _named(frame: Any) -> Sheet:
    return Sheet([list(map(str, frame.columns)), *_cells(frame)], list(range(len(frame) + 1)), True)


def _excel(path: Path, sheet: Any) -> Sheet:
    import pandas as pd

    sheets = pd.read_excel(
        path, sheet_name=None, header=None, dtype=object, keep_default_na=False, engine="calamine"
    )
    filled = [name for name, frame in sheets.items() if len(frame)]
    if sheet is None and len(filled) == 1:
        sheet = filled[0]
    if sheet not in sheets:
        raise InputError(f"{path} has data in the sheets {filled}. Set sheet to one of them.")
    return Sheet(_cells(sheets[sheet]), list(range(1, len(sheets[sheet]) + 1)))


def _matlab(path: Path, variable: str | None) -> Sheet:
    import pandas as pd
    from scipy.io import loadmat

    try:
        found = {k: v for k, v in loadmat(path, simplify_cells=True).items() if k[:2] != "__"}
    except NotImplementedError:
        raise InputError(f"{path} is a version 7.3 file. In MATLAB, save it with -v7.") from None
    tables = {k: v for k, v in found.items() if isinstance(v, dict) or np.ndim(v) == 2}
    if variable is not None or len(tables) > 1 or (tables and _vectors(found)):
        if variable not in tables:
            raise InputError(f"{path} holds {list(found)}. Set variable to a matrix or a struct.")
        tables = {variable: tables[variable]}
    data = next(iter(tables.values()), found)
    if not isinstance(data, dict):
        return Sheet(_cells(pd.DataFrame(data)), list(range(1, len(data) + 1)))
    if len({len(v) for v in _vectors(data).values()}) != 1:
        raise InputError(
            f"{path} needs a matrix, or vectors of one length. Convert a MATLAB table with "
            "table2struct(T, 'ToScalar', true)."
        )
    return _named(pd.DataFrame(_vectors(data)))


def _vectors(variables: dict[str, Any]) -> dict[str, Any]:
    return {k: v for k, v in variables.items() if np.ndim(v) == 1 and v.dtype.kind in "biuf"}


def _delimited(text: str, delimiter: str | None) -> Sheet:
    first, _, rest = text.partition("\n")
    if first.lower().startswith("sep=") and len(first) == 5:  # Excel's own hint
        delimiter, text = delimiter or first[4], "\n" + rest
    if delimiter is not None and len(delimiter) != 1:
        raise InputError(f'delimiter must be one character, like ";" or "\\t", not {delimiter!r}.')
    delimiter = delimiter or _guess_delimiter(text)
    if delimiter == " ":
        text = "\n".join(line.strip().replace("\t", " ") for line in text.split("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    numbered = [(row, reader.line_num) for row in reader]
    return Sheet([row for row, _ in numbered], [line for _, line in numbered], delimiter=delimiter)


def _guess_delimiter(text: str) -> str:
    """The first that splits most lines alike. Commas and spaces come last: numbers hold them."""
    lines = [line for line in text[:200_000].split("\n") if line.strip()][:200]
    shares = {}
    for delimiter in "\t;|, ":
        widths = Counter(map(len, csv.reader(lines, delimiter=delimiter, skipinitialspace=True)))
        shares[delimiter] = sum(n for width, n in widths.items() if width > 1) / max(len(lines), 1)
    return next((delimiter for delimiter, share in shares.items() if share >= 0.5), ",")
