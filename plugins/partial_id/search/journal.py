"""The format partial-id-journal: the outcomes of the jobs that have finished."""

import zlib
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import asdict
from typing import Any

import numpy as np

from eamopt.plugins import Journal
from partial_id.common.types import FilePath, Record
from partial_id.moments.validation import probe_points
from partial_id.search.request import Request

_KIND, _VERSION = "partial-id-journal", 1
_PROBES = 2


def journal_for(path: FilePath | None, request: Request) -> AbstractContextManager[Journal | None]:
    """It serves the same request by any method, and with any budget."""
    if path is None:
        return nullcontext()
    return closing(Journal(path, _KIND, _VERSION, _identity(request)))


def _identity(request: Request) -> Record:
    """Functions and data are known by what they give at a few points, or else by their names."""
    question, search, method = request.question, request.search, request.method()
    domain, calibration = method.moments.domain, method.calibration
    probes = probe_points(domain)[:_PROBES]
    settings = {name: _described(value) for name, value in vars(question.settings).items()}
    if calibration.bootstrap.is_given:
        counts = np.ascontiguousarray(question.settings.bootstrap, dtype=float)
        settings["bootstrap"] = f"counts {zlib.crc32(counts.data)}"
    return {
        "parameters": domain.names,
        "bounds": [domain.lower, domain.upper],
        "linear": [domain.A, domain.b],
        "data": method.moments.report(),
        "moments": [method.moments.summary(theta)[:2] for theta in probes],
        "targets": [[target.name, *map(target.value, probes)] for target in question.targets],
        **settings,
        "kappa": calibration.kappa,
        **asdict(question.coverage),
        "tol": search.tol,
        "strategy": search.strategy if isinstance(search.strategy, str) else "custom",
        "x0": request.starts(),
    }


def _described(value: Any) -> Any:
    if callable(value):
        return getattr(value, "__name__", type(value).__name__)
    return np.asarray(value).tolist() if np.ndim(value) == 1 else value
