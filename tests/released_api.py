"""Describes the public names. Run it at a release to write tests/fixtures/released/api.json."""

import dataclasses
import enum
import importlib
import inspect
import json
import typing

MODULES = [
    "eamopt",
    *(f"eamopt.{name}" for name in ("plots", "plugins", "research", "strategy", "torch_parts")),
    "partial_id",
    *(f"partial_id.{name}" for name in ("designs", "models", "plots")),
]
OURS = ("eamopt", "partial_id")


def parameters(function):
    """[name, kind, default] for each public argument, with **options spelt out."""
    found = []
    for parameter in inspect.signature(function).parameters.values():
        if typing.get_origin(parameter.annotation) is typing.Unpack:
            (options,) = typing.get_args(parameter.annotation)
            found += [[name, "KEYWORD_ONLY", "optional"] for name in options.__annotations__]
        elif not parameter.name.startswith("_") and parameter.kind is not parameter.VAR_KEYWORD:
            found.append([parameter.name, parameter.kind.name, _default(parameter.default)])
    return found


def _default(value):
    if value is inspect.Parameter.empty:
        return "required"
    is_plain = value is None or isinstance(value, str | int | float | tuple | range)
    return repr(value) if is_plain else "optional"


def members(kind):
    names = {n for base in kind.__mro__ if base.__module__.startswith(OURS) for n in vars(base)}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    return sorted(name for name in names if not name.startswith("_"))


def describe():
    """{dotted name: its parameters, or None if it takes none}."""
    api = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            api[path] = parameters(thing) if _takes_arguments(thing) else None
            for member in members(thing) if inspect.isclass(thing) else ():
                value = getattr(thing, member, None)
                api[f"{path}.{member}"] = parameters(value) if _takes_arguments(value) else None
    return api


def _takes_arguments(thing):
    if not inspect.isclass(thing):
        return inspect.isfunction(thing) or inspect.ismethod(thing)
    is_protocol = typing.Protocol in thing.__bases__
    return not (is_protocol or issubclass(thing, BaseException | enum.Enum))


def commands():
    """{command: its arguments and flags}, for the whole command line."""
    import typer

    from eamopt.cli import _application

    def walk(command, path):
        yield path, [word for parameter in command.params for word in parameter.opts]
        for name, child in getattr(command, "commands", {}).items():
            yield from walk(child, f"{path} {name}")

    return dict(walk(typer.main.get_command(_application([])), "eamopt"))


if __name__ == "__main__":
    lines = [f"{json.dumps(k)}: {json.dumps(v)}" for k, v in (describe() | commands()).items()]
    print("{\n" + ",\n".join(lines) + "\n}")
