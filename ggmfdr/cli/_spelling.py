"""The library's messages, with their options spelled as flags."""

import ast
import re
import shlex
from contextlib import suppress

import click

_OPTION = re.compile(r"`(\w+)=([^`]*)`")
_NAMES = {
    "`ggmfdr.diff`": "ggmfdr diff FILE --condition COLUMN",
    "`ggmfdr.export`": "ggmfdr export",
    "`ggmfdr.linear.MultiSplitBHSelector`": "--method multisplit",
    "`ggmfdr.linear.DataSplittingSelector`": "--method mds",
}


def all_options() -> dict[str, click.Parameter]:
    """Those of every command, by their names in Python."""
    commands = getattr(click.get_current_context().find_root().command, "commands", {})
    return {option.name: option for command in commands.values() for option in command.params}


def spelled(message: str) -> str:
    """``Try `transform='log'`.`` becomes ``Try --transform log.``"""
    options = all_options()

    def flag(match: re.Match[str]) -> str:
        with suppress(KeyError, ValueError, SyntaxError):  # not ours, but a user's text
            return _flag(options[match[1]], ast.literal_eval(match[2] or "None"))
        return match[0]

    for name, spelling in _NAMES.items():
        message = message.replace(name, spelling)
    return _OPTION.sub(flag, message)


def _flag(option: click.Parameter, value: object) -> str:
    on = option.opts[0]
    off = option.secondary_opts
    if off:
        return f"{on}/{off[0]}" if value is None else on if value else off[0]
    if isinstance(value, list):
        value = ",".join(map(str, value)) or "none"
    return on if value is None else f"{on} {shlex.quote(str(value))}"
