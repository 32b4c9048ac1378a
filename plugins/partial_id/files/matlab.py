"""MATLAB's files: a matrix, a struct, or loose vectors."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.io import loadmat
from scipy.sparse import issparse

from eamopt import InputError
from partial_id.common.types import Array
from partial_id.files.source import Source
from partial_id.files.table import Table, Wanted
from partial_id.files.typed import named_table


def matlab_table(source: Source, wanted: Wanted, variable: str | None) -> Table:
    try:
        found = loadmat(source.file, simplify_cells=True, appendmat=False)
    except NotImplementedError:
        raise InputError(f"{source} is a version 7.3 file. In MATLAB, save it with -v7.") from None
    found = {k: v.toarray() if issparse(v) else v for k, v in found.items() if k[:2] != "__"}
    data = _chosen(found, wanted, variable, source)
    columns = _columns(data) if isinstance(data, dict) else _matrix_columns(data, wanted, source)
    if not columns:
        raise InputError(
            f"{source} needs a matrix, or vectors of one length. Convert a MATLAB table with "
            "table2struct(T, 'ToScalar', true)."
        )
    if isinstance(data, dict) and not wanted.columns:
        columns = _columns(_without_other_matrices(data, source))
    return named_table(columns, source)


def _chosen(found: dict[str, Any], wanted: Wanted, variable: str | None, source: Source) -> Any:
    """A matrix, or the fields of a struct, or the loose variables."""
    tables = {k: v for k, v in found.items() if isinstance(v, dict) or _is_array(v, 2)}
    vectors = {k: v for k, v in found.items() if _is_array(v, 1)}
    if variable is None:
        if not tables or wanted.is_among(list(_columns(found))):
            return found
        if len(tables) == 1 and not vectors:
            return next(iter(tables.values()))
        lengths = {len(v) if _is_array(v, 1, 2) else None for v in (vectors | tables).values()}
        if vectors and len(lengths) == 1 and not wanted.names:
            return found
    choices = tables | {name: {name: vector} for name, vector in vectors.items()}
    if variable not in choices:
        raise InputError(
            f"{source} holds {list(found)}. Set variable to a matrix or a struct, or columns to "
            "some of the vectors."
        )
    return choices[variable]


def _is_array(value: Any, *dimensions: int) -> bool:
    """Of numbers, or a cell array of text."""
    if not isinstance(value, np.ndarray) or value.ndim not in dimensions or not value.size:
        return False
    return value.dtype.kind in "biufU" or all(isinstance(cell, str) for cell in value.flat)


def _columns(fields: Mapping[str, Any]) -> dict[str, Array]:
    """A matrix X gives X_1, X_2 and so on."""
    columns = {}
    for name, value in fields.items():
        if _is_array(value, 1):
            columns[name] = value
        elif _is_array(value, 2):
            columns |= {f"{name}_{k}": column for k, column in enumerate(value.T, 1)}
    return columns


def _without_other_matrices(fields: Mapping[str, Any], source: Source) -> dict[str, Any]:
    """A matrix of another height than the vectors is no part of the data."""
    lengths = {len(value) for value in fields.values() if _is_array(value, 1)}
    others = [k for k, v in fields.items() if lengths and _is_array(v, 2) and len(v) not in lengths]
    if others:
        warnings.warn(f"Left out {others} of {source}, which have other rows.", stacklevel=5)
    return {name: value for name, value in fields.items() if name not in others}


def _matrix_columns(matrix: Array, wanted: Wanted, source: Source) -> dict[str, Array]:
    count = matrix.shape[1]
    if wanted.names is None or len(set(wanted.names)) != count:
        raise InputError(
            f"{source} has {count} columns and no header. Set names to a list of {count} names."
        )
    return dict(zip(wanted.names, matrix.T, strict=True))
