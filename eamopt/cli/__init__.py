"""The command line: the built-in commands, plugins' commands, and errors without tracebacks."""

import json
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from contextlib import nullcontext
from importlib.metadata import entry_points
from typing import Any

import typer

from eamopt.cli import commands
from eamopt.cli.output import forgiving_output, only_pythons_output
from eamopt.errors import EamoptError, InputError

_BUILT_IN = (
    commands.run,
    commands.ask,
    commands.tell,
    commands.cancel,
    commands.retry,
    commands.show,
)


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    # Batch schedulers end a job with SIGTERM, which deserves the same care as Ctrl-C.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    as_json = "--json" in arguments
    guard = only_pythons_output() if as_json else nullcontext()
    try:
        with warnings.catch_warnings(), guard, forgiving_output():
            warnings.showwarning = _show_warning
            _application(arguments)(arguments, prog_name="eamopt")
    except SystemExit as stop:
        return int(stop.code or 0)
    except Exception as error:
        if os.environ.get("EAMOPT_TRACEBACK"):
            raise
        message = str(error)
        if not isinstance(error, EamoptError):
            message = f"{type(error).__name__}: {error} (EAMOPT_TRACEBACK=1 shows where)"
        if as_json:
            print(json.dumps({"error": message}))
        print(f"error: {message}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    finally:
        signal.signal(signal.SIGTERM, previous)
    return 0


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)


def _application(arguments: Sequence[str]) -> typer.Typer:
    app = typer.Typer(
        help="Optimize under expensive black-box constraints.",
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
    )
    names = [command.__name__ for command in _BUILT_IN]
    for command in _BUILT_IN:
        # Negative values of c look like options.
        app.command(context_settings={"ignore_unknown_options": command is commands.tell})(command)
    if arguments and arguments[0] in names:
        return app
    for plugin in entry_points(group="eamopt.plugins"):
        try:
            loaded = plugin.load()
        except Exception as error:
            _show_warning(f"The plugin {plugin.name} failed to load: {error!r}")
            continue
        if isinstance(loaded, typer.Typer):
            app.add_typer(loaded, name=plugin.name)
        elif plugin.name not in names:
            app.command(plugin.name)(loaded)
    return app
