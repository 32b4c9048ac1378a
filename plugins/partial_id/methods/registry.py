"""From the `method` argument to a `Procedure`. Nothing else looks at a method's name."""

from importlib.metadata import entry_points
from pkgutil import resolve_name
from typing import TypeAlias

from partial_id.common import checks
from partial_id.methods.protocol import CriticalValue, Procedure, Question
from partial_id.methods.supplied import FromEntryPoint, FromFunction

METHODS = {
    "calibrated": "partial_id.methods.calibrated.method:Calibrated",
    "uncalibrated": "partial_id.methods.uncalibrated:Uncalibrated",
    "profiling": "partial_id.methods.profiling.method:Profiling",
}
_GROUP = "partial_id.critical_values"

MethodLike: TypeAlias = str | CriticalValue


def make_procedure(method: MethodLike, question: Question) -> Procedure:
    if callable(method):
        return FromFunction(method, question)
    if isinstance(method, str) and method in METHODS:
        kind: type[Procedure] = resolve_name(METHODS[method])
        return kind(str(method), question)
    installed = entry_points(group=_GROUP)
    checks.one_of(method, "method", (*METHODS, *installed.names))
    return FromEntryPoint(installed[method], question)
