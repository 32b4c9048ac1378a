"""Values that carry their parameters' names are matched by name, and never by position."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from eamopt.errors import InputError


def is_series(value: object) -> bool:
    return hasattr(value, "iloc") and not hasattr(value, "columns")


def is_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "to_numpy")


def in_order(value: Any, names: Sequence[str], what: str) -> Any:
    """A mapping's or a Series' values in θ's order. Anything else is returned as it is."""
    if isinstance(value, Mapping):
        if set(value) != set(names):
            raise InputError(f"{what} must have the keys {tuple(names)}, not {tuple(value)}.")
        return [value[name] for name in names]
    if is_series(value):
        return value.to_numpy()[positions(list(value.index), names, what)]
    return value


def positions(labels: Sequence[object], names: Sequence[str], what: str) -> list[int]:
    """Where each name is among the labels. If they have nothing to say, the order stands."""
    given = [str(label) for label in labels]
    for prefix in ("", "x."):  # the second as in `History.to_frame`
        if all(given.count(prefix + name) == 1 for name in names):
            return [given.index(prefix + name) for name in names]
    if any(label in names and list(names).index(label) != k for k, label in enumerate(given)):
        raise InputError(
            f"{what} has the labels {given}, which match the parameters {list(names)} only in "
            "part. Rename them."
        )
    return list(range(len(given)))


def rows_of(batch: Any, names: Sequence[str], what: str) -> list[Any] | None:
    """The points of a batch, or None if it is a single point."""
    if is_frame(batch):
        # As objects, labels and booleans stay what they are.
        cells = batch.astype(object).to_numpy()
        return list(cells[:, positions(list(batch.columns), names, what)])
    if isinstance(batch, Mapping) or is_series(batch):
        return None
    if isinstance(batch, list | tuple):
        nested = any(isinstance(row, Mapping) or np.ndim(row) > 0 for row in batch)
        return list(batch) if nested else None
    return list(batch) if np.ndim(batch) == 2 else None


def outputs_for(batch: Any, outputs: Any, count: int) -> list[Any]:
    """One output for each of a batch's rows. Where both have an index, it pairs them."""
    if not hasattr(outputs, "__len__") or len(outputs) != count or isinstance(outputs, Mapping):
        raise InputError(f"x has {count} rows, so value needs one entry for each.")
    both_indexed = hasattr(batch, "iloc") and hasattr(outputs, "iloc")
    if both_indexed and batch.index.is_unique and set(batch.index) == set(outputs.index):
        outputs = outputs.loc[batch.index]
    if hasattr(outputs, "iloc"):
        return list(outputs.astype(object).to_numpy())  # as objects, booleans stay booleans
    return list(outputs)
