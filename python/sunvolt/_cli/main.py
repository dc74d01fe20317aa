"""The `sunvolt` command. Each subcommand is a module with `add_arguments` and `execute`."""

import argparse
import atexit
import errno
import gc
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

import sunvolt
from sunvolt._base.errors import SunvoltError, SunvoltWarning

COMMANDS = {
    "demo": "run the whole job on a synthetic region whose truth is known",
    "fetch": "download HMI data from JSOC",
    "inspect": "say how an input is understood, and what a run would cost",
    "prepare": "track and re-project a region into a series file",
    "run": "invert electric fields, and integrate energy and helicity",
    "fit": "fit Omega and U of a finished run again",
    "sensitivity": "show how the budgets depend on the mask, tracking and disambiguation",
    "export": "write a run as FITS and CSV, or a boundary for a coronal code",
    "boundary": "write an exact boundary series for a coronal simulation",
    "survey": "run many regions, and write one summary table",
}

USER_ERROR = 2
INTERRUPTED = 130
BROKEN_PIPE = 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(USER_ERROR, f"sunvolt: error: {message}; see '{self.prog} --help'\n")


def _parser(arguments: Sequence[str]) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="sunvolt",
        description="Photospheric electric fields, energy and helicity from HMI magnetograms.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    parser.add_argument(
        "--cmake-dir", action="store_true", help="print where find_package(sunvolt) should look"
    )
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name in arguments[:1]:
            import_module(f"sunvolt._cli.{name}").add_arguments(command)
    return parser


def _show_warning(message: Warning | str, *_: Any) -> None:
    print(f"sunvolt: warning: {message}", file=sys.stderr)


def _explained(error: Exception) -> str:
    if not isinstance(error, OSError) or not error.errno:
        return str(error)
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "the disk is full; free some space, then give the same command again"
    return f"{error.filename}: {error.strerror}" if error.filename else str(error)


def _execute(options: argparse.Namespace) -> int:
    with warnings.catch_warnings():
        warnings.simplefilter("default", SunvoltWarning)
        warnings.showwarning = _show_warning  # type: ignore[assignment]
        return import_module(f"sunvolt._cli.{options.command}").execute(options) or 0


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:  # The process is ours. Searching the imports for garbage only delays it.
        gc.set_threshold(400_000)  # A run's imports make about 250,000 objects.
        atexit.register(gc.freeze)
    arguments = sys.argv[1:] if argv is None else list(argv)
    if "--center" in arguments[:-1]:  # argparse would take an eastern longitude for a flag.
        at = arguments.index("--center")
        arguments[at : at + 2] = ["=".join(arguments[at : at + 2])]
    parser = _parser(arguments)
    options = parser.parse_args(arguments)
    try:
        if options.version:
            print(f"sunvolt {sunvolt.__version__}")
        elif options.cmake_dir:
            core = Path(str(import_module("sunvolt._core").__file__))
            print(core.parent / "lib" / "cmake" / "sunvolt")
        elif options.command:
            return _execute(options)
        else:
            parser.print_help()
    except BrokenPipeError:  # A reader such as `head` has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except (SunvoltError, OSError) as error:
        print(f"sunvolt: error: {_explained(error)}", file=sys.stderr)
        return USER_ERROR
    except KeyboardInterrupt:
        print("sunvolt: interrupted", file=sys.stderr)
        return INTERRUPTED
    return 0
