"""From the `method` argument to a `Procedure`. Nothing else looks at a method's name."""

from importlib.metadata import entry_points
from pkgutil import resolve_name
from typing import Any, TypeAlias, cast

from eamopt import InputError
from partial_id.common import checks
from partial_id.methods.adapter import FromMethod
from partial_id.methods.method import Method
from partial_id.methods.protocol import CriticalValue, Procedure, Question
from partial_id.methods.supplied import FromFactory, FromFunction

METHODS = {
    "calibrated": "partial_id.methods.calibrated.method:Calibrated",
    "uncalibrated": "partial_id.methods.uncalibrated:Uncalibrated",
    "profiling": "partial_id.methods.profiling.method:Profiling",
    "cck": "partial_id.methods.cck:SelfNormalized",
    "cck-bootstrap": "partial_id.methods.cck:Bootstrapped",
    "rsw": "partial_id.methods.rsw:RomanoShaikhWolf",
    "cox-shi": "partial_id.methods.cox_shi:CoxShi",
}
_GROUP = "partial_id.critical_values"

MethodLike: TypeAlias = str | CriticalValue | Method | type[Method]


def make_procedure(method: MethodLike, question: Question) -> Procedure:
    if (instance := _as_method(method)) is not None:
        return FromMethod(instance, question)
    if callable(method):
        return FromFunction(cast(CriticalValue, method), question)
    name = str(method)
    built_in = resolve_name(METHODS[name]) if name in METHODS else None
    if built_in is not None and issubclass(built_in, Procedure):
        return cast(Procedure, built_in(name, question))
    # An installed method keeps its name when a later release builds in another of that name.
    installed = entry_points(group=_GROUP)
    checks.one_of(method, "method", {**METHODS, **dict.fromkeys(installed.names)})
    found: Any = installed[name].load() if name in installed.names else built_in
    if (instance := _as_method(found)) is not None:
        return FromMethod(instance, question, name)
    return FromFactory(name, found, question)


def _as_method(thing: object) -> Method | None:
    if not (isinstance(thing, type) and issubclass(thing, Method)):
        return thing if isinstance(thing, Method) else None
    try:
        return thing()
    except TypeError as error:
        raise InputError(f"Cannot make a {thing.__name__} ({error}). Pass an instance.") from error
