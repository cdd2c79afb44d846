"""The command line: argument parsing only, a file for each group of commands.

Only the chosen command's file is imported, and it imports heavy modules inside its body, so that
`--help` answers at once.
"""

import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import TYPE_CHECKING

from heatstep.cli.catalogue import COMMANDS, overview
from heatstep.errors import HeatstepError, InputError, suggest
from heatstep.printable import printable
from heatstep.version import __version__

if TYPE_CHECKING:
    from cyclopts import App


def main(arguments: Sequence[str] | None = None) -> int:
    """The exit status: 0 for a result, 2 for bad input or usage, 1 otherwise."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A redirected stream on Windows has a code page without η or ², which must not raise.
            stream.reconfigure(errors="replace")
    try:
        status = _run(list(sys.argv[1:] if arguments is None else arguments))
        sys.stdout.flush()
        return status
    except HeatstepError as error:
        # Errors quote names from files and boards, which may hold control characters.
        print("\n".join(map(printable, str(error).split("\n"))), file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
    except MemoryError:
        print(
            "This computer ran out of memory. Close other programs, or use less.", file=sys.stderr
        )
    except BrokenPipeError:  # as under `| head`. Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 1


def parser_for(command: str, has_help: bool = False) -> "App":
    from heatstep.cli.parsing import parser_of

    if command not in COMMANDS:
        raise InputError(f'There is no command "{command}". {suggest(command, COMMANDS)}')
    module = import_module(f"heatstep.cli.commands.{COMMANDS[command].module}")
    return parser_of(command, getattr(module, command.replace("-", "_")), has_help)


def _print_help(command: str) -> None:
    gc.disable()  # collecting garbage, now and at exit, would add an eighth to the wait
    try:
        from heatstep.cli.help import command_help

        print(command_help(command, parser_for(command, has_help=True)[command]))
        gc.freeze()
    finally:
        gc.enable()


def _run(arguments: list[str]) -> int:
    if arguments[:1] == ["help"]:
        arguments = [*arguments[1:2], "--help"]
    if not arguments or arguments[0] in ("--help", "-h", "--version"):
        print(__version__ if arguments[:1] == ["--version"] else overview())
        return 0
    if {"--help", "-h"} & set(arguments):
        _print_help(arguments[0])
        return 0
    from cyclopts import CycloptsError, UnusedCliTokensError

    parser = parser_for(arguments[0])
    try:
        return int(parser(arguments, exit_on_error=False, print_error=False) or 0)
    except UnusedCliTokensError as error:
        extra = " ".join(error.unused_tokens or ())
        raise InputError(
            f'"{extra}" belongs to no option. A name with spaces needs quotes. '
            f"See heatstep {arguments[0]} --help."
        ) from None
    except CycloptsError as error:
        raise InputError(f"{error} See heatstep {arguments[0]} --help.") from None
