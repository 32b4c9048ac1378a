"""The formats partial-id-intervals and partial-id-comparison, which have the same fields."""

import json
from collections.abc import Sequence
from dataclasses import asdict, fields

import numpy as np

from eamopt import InputError
from eamopt.plugins import plain
from partial_id.common.types import Record
from partial_id.reports.data import Endpoint, IntervalData

INTERVALS, COMPARISON, VERSION = "partial-id-intervals", "partial-id-comparison", 1
_READERS = {INTERVALS: "load_intervals", COMPARISON: "load_comparison"}


def as_json(intervals: Sequence[IntervalData], kind: str) -> str:
    document = {"format": kind, "version": VERSION, "intervals": list(map(_stored, intervals))}
    return json.dumps(plain(document), indent=1) + "\n"


def _stored(interval: IntervalData) -> Record:
    record = {field.name: getattr(interval, field.name) for field in fields(IntervalData)}
    return record | {f"{side}_end": asdict(end) for side, end in interval.ends.items()}


def from_json(text: str, wanted: str, source: object) -> list[Record]:
    """The fields of each interval. Raises KeyError, TypeError or ValueError if text is damaged."""
    document = json.loads(text)
    kind, version = document["format"], document["version"]
    if kind != wanted and kind in _READERS:
        raise InputError(f"{source} is {kind}. Read it with {_READERS[kind]}.")
    if (kind, version) != (wanted, VERSION):
        raise InputError(
            f"{source} is {kind} version {version}; this release reads {wanted} version {VERSION}. "
            "Check the path, or upgrade eamopt."
        )
    return [_restored(saved) for saved in document["intervals"]]


def _restored(saved: Record) -> Record:
    saved = _with_tuples(saved)
    for key in ("lower_end", "upper_end"):
        if saved[key] is not None:
            saved[key] = restored_end(saved[key])
    if (rho := saved["settings"].get("rho", "unit-free")) != "unit-free":
        saved["settings"]["rho"] = np.array(rho, dtype=float).tolist()  # ∞ is stored as text
    return saved


def restored_end(saved: Record) -> Endpoint:
    numbers = {name: float(saved[name]) for name in ("value", "statistic", "critical_value")}
    return Endpoint(**_with_tuples(saved | numbers | {"theta": np.array(saved["theta"], float)}))


def _with_tuples(record: Record) -> Record:
    return {key: tuple(v) if isinstance(v, list) else v for key, v in record.items()}
