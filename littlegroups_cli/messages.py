"""The translation of the libraries' messages into the terms of the command line.

A library names an argument as Python code in backticks, such as `names="hadspec"`, or `memory=` if no value
is meant. The command prints its own flag in that place.
"""

import ast
import re
import shlex
from typing import Any

import click

_STRING = r"""'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*\""""
# Messages quote a user's text. Quoted text is matched too, so that nothing within it counts as an argument.
_QUOTED_OR_ARGUMENT = re.compile(
    rf"(?<![\w`])(?:{_STRING})(?!\w)|(?<!\S)`(?P<name>\w+)=(?P<value>(?:{_STRING}|[^`'\"\n])*)`(?!\w)"
)
# The arguments whose option has another name.
_OPTION_NAMES = {"columns": "column", "ensembles": "ensemble", "ensemble_columns": "ensemble-column"}
_SPECIAL_CASES = {
    ("contract", "`irrep=(sink, source)`"): "--source-irrep",
    ("measure", "`degenerate=False`"): "--distinct",  # the message says to make the recipe again
}
_MESSAGE_KEYS = ("warnings", "notes", "failures", "coupling")  # of the JSON output


def with_flags(message: str) -> str:
    """Return the message with each argument in backticks replaced by the flag of the running command.

    An argument without such a flag is kept. The keys of a basis file are named like those arguments.
    """
    context = click.get_current_context(silent=True)
    if context is None or "`" not in message:
        return message
    typed = str(context.params)

    def replace(match: re.Match[str]) -> str:
        if match["name"] is None or repr(match[0])[1:-1] in typed:
            return match[0]
        special = _SPECIAL_CASES.get((str(context.info_name), match[0]))
        return special or _flag(context.command, match["name"], match["value"]) or match[0]

    return _QUOTED_OR_ARGUMENT.sub(replace, message)


def data_with_flags(data: Any, is_message: bool = False) -> Any:
    """Return JSON data with `with_flags` applied to their warnings and notes, and to no other text."""
    if isinstance(data, dict):
        return {key: data_with_flags(item, key in _MESSAGE_KEYS) for key, item in data.items()}
    if isinstance(data, list | tuple):
        return [data_with_flags(item, is_message) for item in data]
    return with_flags(data) if is_message and isinstance(data, str) else data


def print_warning(message: Warning | str, *where: Any, **ignored: Any) -> None:
    """Print a warning on the standard error. The further arguments are those of `warnings.showwarning`."""
    click.echo(f"Warning: {with_flags(str(message))}", err=True)


def _flag(command: click.Command, name: str, code: str) -> str | None:
    """Return what a user types for the argument `name` with the value `code`, or None if nothing does."""
    flag = "--" + _OPTION_NAMES.get(name, name).replace("_", "-")
    option = next((option for option in command.params if flag in option.opts), None)
    if option is None:
        return None
    if not code:
        return flag
    try:
        value = ast.literal_eval(code)
    except (SyntaxError, ValueError):
        return None
    if value is True:
        return flag
    if value is False:
        return next(iter(option.secondary_opts), None)
    if isinstance(value, dict):
        value = [f"{key}={item}" for key, item in value.items()]
    text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    return f"{flag} {shlex.quote(text)}"
