"""Checks on users' arguments and data, with messages that name the row, column or argument."""

import difflib
from collections.abc import Collection, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

import eamopt
from eamopt import Domain, InputError
from partial_id.common.types import Array, BoundsLike, Data

_FLOATS = (np.float16, np.float32, np.float64)


def one_of(value: Any, name: str, choices: Collection[Any]) -> None:
    if isinstance(value, np.ndarray) or value not in list(choices):
        near = difflib.get_close_matches(str(value), [str(choice) for choice in choices], n=1)
        hint = f" Did you mean {near[0]!r}?" if near else ""
        raise InputError(f"{name} must be one of {list(choices)}, not {value!r}.{hint}")


def count(value: object, name: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def between(value: object, name: str, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not low < float(value) < high:
        raise InputError(f"{name} must lie strictly between {low} and {high}, not {value!r}.")
    return float(value)


def floats(value: Any, name: str) -> Array:
    try:
        return np.asarray(value, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of numbers ({error}).") from None


def rows(points: Any, name: str) -> list[Any]:
    """One point or several, with any labels kept for `Domain.point` to match."""
    if hasattr(points, "iterrows"):
        return [row for _, row in points.iterrows()]
    if hasattr(points, "keys"):
        return [points]
    if isinstance(points, list | tuple) and all(hasattr(point, "keys") for point in points):
        return list(points)
    return list(np.atleast_2d(floats(points, name)))


def by_name(value: Any, names: Sequence[str]) -> Any:
    """A Series whose labels are the parameters' names, in θ's order."""
    is_labelled = hasattr(value, "iloc") and set(value.index) == set(names)
    return value.loc[list(names)] if is_labelled else value


def finite(values: Array, what: str, columns: Sequence[Any] | None = None) -> None:
    """Refuse NaN and infinity in an (n, J) array."""
    if np.isfinite(values).all():
        return
    row, column = np.argwhere(~np.isfinite(values))[0]
    label = column if columns is None else repr(columns[column])
    raise InputError(
        f"{what} has {values[row, column]} in row {row}, column {label} (rows count from 0). "
        "Drop or fill such rows, or leave out the column."
    )


def complete(data: Data, what: str = "data") -> None:
    """Refuse missing and infinite values in a data frame, an array, or a collection of them."""
    if isinstance(data, Mapping | tuple):
        for key, part in data.items() if isinstance(data, Mapping) else enumerate(data):
            complete(part, f"{what}[{key!r}]")
    elif hasattr(data, "isna"):
        frame = data.to_frame() if data.ndim == 1 else data
        for name, column in frame.items():
            numbers = column.to_numpy(float, na_value=np.nan) if column.dtype.kind == "f" else 0.0
            finite(np.where(column.isna(), np.nan, numbers)[:, None], what, [name])
    elif isinstance(data, np.ndarray) and data.dtype.kind == "f" and data.ndim and data.size:
        finite(data.reshape(len(data), -1), what)


def has_gaps(data: Data) -> bool:
    """Whether a data frame, an array, or a collection of them has missing values."""
    if isinstance(data, Mapping | tuple | list):
        return any(map(has_gaps, data.values() if isinstance(data, Mapping) else data))
    if hasattr(data, "isna"):
        return bool(data.isna().to_numpy().any())
    if isinstance(data, np.ndarray) and data.dtype.kind == "O":
        return has_gaps(data.tolist())
    holds_floats = isinstance(data, float) or getattr(data, "dtype", None) in _FLOATS
    return bool(holds_floats and np.isnan(data).any())


def columns(frame: Data, names: Sequence[Any], binary: bool = False) -> Array:
    """The named columns of a data frame as finite floats, shape (n, len(names))."""
    import pandas as pd

    frame = pd.DataFrame(frame)
    values = np.empty((len(frame), len(names)))
    for k, name in enumerate(names):
        one_of(name, "A column name", frame.columns)
        numbers = pd.to_numeric(frame[name], errors="coerce")
        values[:, k] = numbers.to_numpy(float, na_value=np.nan)
        wrong = np.isnan(values[:, k]) | (binary & ~np.isin(values[:, k], (0, 1)))
        wrong &= frame[name].notna().to_numpy()  # missing values get their own message
        if wrong.any():
            row = int(wrong.argmax())
            raise InputError(
                f"data has {frame[name].tolist()[row]!r} in row {row}, column {name!r} (rows count "
                f"from 0). Recode it as {'0 or 1' if binary else 'a number'}."
            )
    finite(values, "data", names)
    if len(values) < 2:
        raise InputError(f"data has {len(values)} rows; at least two are needed.")
    return values


def column(data: Data, given: Any, argument: str) -> Array:
    """An entry for each row: `given` itself, or the column of `data` that it names."""
    if isinstance(given, str):
        names = (
            data.keys() if hasattr(data, "keys") else getattr(data, "dtype", np.dtype(float)).names
        )
        if names is None:
            raise InputError(
                f"{argument} is the name {given!r}, but data has no named columns. Pass the "
                "values themselves, one for each row."
            )
        one_of(given, argument, names)
        given = data[given]
    same_order(data, given, argument)
    values = entries(given)
    values = values[:, 0] if values.shape[1:] == (1,) else values
    if values.ndim != 1:
        raise InputError(
            f"{argument} must be one column, with an entry for each row, not shape {values.shape}."
        )
    return values


def entries(given: Any) -> Array:
    """As an array in which a gap stays a gap. NumPy would drop a mask, and make text of a NaN."""
    if isinstance(given, np.ma.MaskedArray) and given.mask.any():
        return np.where(given.mask, np.array(None), given.data.astype(object))
    return np.asarray(given, dtype=object if isinstance(given, list | tuple) else None)


def same_order(data: Data, other: Any, argument: str) -> None:
    """Rows are matched by position, which is doubtful if an index says otherwise."""
    if not (hasattr(data, "iloc") and hasattr(other, "iloc")) or data.index.equals(other.index):
        return
    if len(data) == len(other) and other.index.isin(data.index).all():
        raise InputError(
            f"{argument} has the index of data in another order. Pass {argument}.loc[data.index] "
            f"to match rows by index, or {argument}.to_numpy() to match them by position."
        )


def codes(labels: Array, argument: str) -> tuple[Array, Array]:
    """A number for each row's label, and the labels in that order."""
    import pandas as pd

    numbers, distinct = pd.factorize(labels)
    blank = [k for k, label in enumerate(distinct) if isinstance(label, str) and not label.strip()]
    missing = np.isin(numbers, [-1, *blank])
    if missing.any():
        raise InputError(
            f"{argument} is missing in {missing.sum()} row(s), first in row {missing.argmax()} "
            "(rows count from 0). Drop those rows, or give them a label."
        )
    return numbers, distinct


def named_domain(defaults: dict[str, Any], bounds: BoundsLike | None, dim: int) -> Domain:
    """A built-in model's Θ, from a list for all parameters or {name: (low, high)} for some."""
    if len(defaults) != dim:
        raise InputError(f"The parameter names {list(defaults)} clash. Rename or drop a column.")
    if bounds is None or isinstance(bounds, Mapping):
        changed = {} if bounds is None else dict(bounds)
        for name in changed:
            one_of(name, "A name in bounds", defaults)
        return Domain(defaults | changed)
    domain = Domain(bounds)
    if len(domain.names) != dim:
        raise InputError(f"bounds needs one (low, high) for each of {list(defaults)}.")
    if isinstance(bounds, Domain):
        return bounds
    return Domain(dict(zip(defaults, domain.parameters, strict=True)))


def continuous(domain: Domain) -> Domain:
    for name, parameter in zip(domain.names, domain.parameters, strict=True):
        if not isinstance(parameter, eamopt.Real) or parameter.log or parameter.step:
            raise InputError(
                f"bounds makes {name} {parameter}, but a model's parameters must be plain "
                "(low, high), since the tests use slopes. Fix it at each value in turn, or put its "
                "logarithm in θ."
            )
    return domain
