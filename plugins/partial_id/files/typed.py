"""Parquet and Stata, whose columns come with names and types."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from eamopt import InputError
from partial_id.files.source import Source
from partial_id.files.table import Body, Column, Table, Wanted


def parquet_table(source: Source, wanted: Wanted) -> Table:
    import pyarrow.parquet

    schema = pyarrow.parquet.read_schema(source.file)
    # pandas keeps an index that only counts in the schema, and calls a nameless one __index….
    indices = (schema.pandas_metadata or {}).get("index_columns", ())
    counted = {str(i["name"]): i for i in indices if isinstance(i, dict) and i["name"] is not None}
    names = [*schema.names, *(name for name in counted if name not in schema.names)]

    def read(positions: list[int]) -> Body:
        stored = [names[k] for k in positions if k < len(schema.names)]
        with pyarrow.parquet.ParquetFile(source.file) as file:
            table, count = file.read(stored), file.metadata.num_rows

        def values(name: str) -> Any:
            if name in stored and wanted.is_text(name) and pa.types.is_integer(table[name].type):
                return table[name].cast(pa.string())  # a float holds only 16 digits
            if name in stored:
                return table[name]
            return counted[name]["start"] + counted[name]["step"] * np.arange(count)

        return Body([_column(values(names[k])) for k in positions], range(1, count + 1))

    return Table(["" if name.startswith("__index_level_") else name for name in names], read, True)


def stata_table(source: Source) -> Table:
    frame = pd.read_stata(source.file, convert_categoricals=False, convert_dates=False)
    return named_table(dict(frame.items()), source)


def named_table(columns: Mapping[str, Any], source: Source) -> Table:
    names = list(columns)

    def read(positions: list[int]) -> Body:
        lengths = {names[k]: len(columns[names[k]]) for k in positions}
        if len(set(lengths.values())) > 1:
            raise InputError(
                f"The vectors of {source} differ in length: {lengths}. Set columns to some of one "
                "length."
            )
        lines = range(1, max(lengths.values()) + 1)
        return Body([_column(columns[names[k]]) for k in positions], lines)

    return Table(names, read, typed=True)


def _column(values: Any) -> Column:
    if not isinstance(values, pa.ChunkedArray):
        values = pa.array(values, from_pandas=True)
    if pa.types.is_dictionary(values.type):
        values = values.cast(values.type.value_type)
    kind = values.type
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_boolean(kind):
        return Column(numbers=np.asarray(values.cast(pa.float64(), safe=False)))
    if pa.types.is_string(kind) or pa.types.is_large_string(kind):
        return Column(values)
    return Column(pa.array([v if v is None else str(v) for v in values.to_pylist()], pa.string()))
