"""What plugins may use beyond the top-level API.

A plugin is an entry point in the group `eamopt.plugins`. Its name becomes a subcommand, and its
object is a `typer.Typer` or a function that Typer can call.
"""

from eamopt.common.threads import single_thread
from eamopt.common.user_files import check_table, load_object, read_text, read_toml
from eamopt.evaluation.pools import as_executor
from eamopt.problem.secants import has_steps, secant_slopes
from eamopt.record.journal import Journal, plain

__all__ = [
    "Journal",
    "as_executor",
    "check_table",
    "has_steps",
    "load_object",
    "plain",
    "read_text",
    "read_toml",
    "secant_slopes",
    "single_thread",
]
