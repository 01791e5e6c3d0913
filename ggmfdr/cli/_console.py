"""Errors, warnings and interruptions, as a user of the command line should see them."""

import os
import sys
import warnings
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import click

from ggmfdr._base import GgmfdrWarning, InputError, taking
from ggmfdr.cli._spelling import all_options, spelled

if TYPE_CHECKING:
    from ggmfdr._workflow import Voice


class Mistake(click.ClickException):
    """One message on standard error, and exit status 2."""

    exit_code = 2


class Commands(click.Group):
    """Runs a command so that a user's mistake never ends in a traceback."""

    def main(self, *args: Any, **kwargs: Any) -> Any:
        # On Windows click would expand every argument, even the pattern of --columns.
        return super().main(*args, **{"windows_expand_args": False, **kwargs})

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> object:
        shown: list[str] = []

        def show(message: Warning | str, *_: object, **__: object) -> None:
            if str(message) not in shown:
                shown.append(str(message))
                _warn(spelled(str(message)))

        with warnings.catch_warnings(), taking(all_options()):
            warnings.simplefilter("always", GgmfdrWarning)
            warnings.showwarning = show
            try:
                return super().invoke(ctx)
            except InputError as error:
                raise Mistake(spelled(str(error))) from error
            except MemoryError as error:
                raise Mistake("Out of memory. Use fewer genes or samples, or --jobs 1.") from error
            except BrokenPipeError:  # of --help; click ends quietly
                raise
            except OSError as error:
                raise Mistake(f"{error}. Check the path and the free space.") from error
            except KeyboardInterrupt:
                click.echo("\nInterrupted.", err=True)
                sys.stdout.flush()
                os._exit(130)  # an ordinary exit would wait for threads that are inside a kernel


def say(*lines: str) -> None:
    """Print results, on standard output."""
    with suppress(BrokenPipeError):  # the reader has left, like `head`; the files are still wanted
        for line in lines:
            _echo(line)


def console() -> "Voice":
    """The voice in which the workflow speaks on the command line."""
    from ggmfdr._workflow import Voice

    return Voice(remark, spelled, needs_output=True)


def remark(line: str, *, aside: bool = False) -> None:
    """Print a line of a summary, which is worth less than the files that are yet to be written.

    With `aside` it goes to standard error, and leaves the output to a script.
    """
    try:
        _echo(line, err=aside)
    except BrokenPipeError:
        pass
    except OSError as error:
        _warn(f"The summary cannot be printed ({error.strerror}). The work goes on without it.")


def _warn(message: str) -> None:
    with suppress(OSError):
        _echo(f"Warning: {message}", err=True)


def _echo(line: str, *, err: bool = False) -> None:
    """Escape what the stream's encoding lacks, and silence a stream that has failed."""
    stream = sys.stderr if err else sys.stdout
    try:
        try:
            click.echo(line, err=err)
        except UnicodeEncodeError:
            escaped = line.encode(stream.encoding, "backslashreplace")
            click.echo(escaped.decode(stream.encoding), err=err)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        raise
