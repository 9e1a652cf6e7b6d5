"""The `cavitybayes` command and its exit codes."""

import atexit
import gc
import io
import logging
import os
import sys
import warnings
from contextlib import suppress
from importlib import import_module
from pkgutil import iter_modules
from typing import Annotated

import typer

from ..datasets.errors import InputError
from ..datasets.writing import guarding_inputs
from . import commands

BAD_INPUT, UNTRUSTWORTHY = 2, 3

app = typer.Typer(
    help="Material properties with credible intervals from resonator and cavity measurements.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _module in iter_modules(commands.__path__):
    app.command(_module.name)(import_module(f".{_module.name}", commands.__name__).command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"cavitybayes {version('cavitybayes')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version and exit.")
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    """Run one command and exit: 0 with a result, 2 on bad input, 3 with no trustworthy result."""
    # Libraries announce their own plans and missing compilers on import; neither bears on a result.
    warnings.filterwarnings("ignore", category=FutureWarning)
    for library in ("pytensor", "arviz"):
        logging.getLogger(f"{library}.configdefaults").setLevel(logging.ERROR)
    # Importing PyMC and building graphs make millions of lasting objects, which the collector would scan in vain.
    gc.set_threshold(200_000, 50, 100)
    atexit.register(gc.freeze)
    # The matrices are small, so threads cost more than they save.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    if isinstance(getattr(sys.stdout, "buffer", None), io.RawIOBase):  # unbuffered, it would ignore a partial write
        sys.stdout = io.TextIOWrapper(io.BufferedWriter(io.FileIO(1, "w", closefd=False)), line_buffering=True)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    try:
        with guarding_inputs():
            try:
                app(arguments, prog_name="cavitybayes")
            finally:
                sys.stdout.flush()
    except OSError as error:  # standard output, or a library's temporary file
        _discard_output()
        if isinstance(error, BrokenPipeError):
            sys.exit(1)
        cause = f"{error.filename or 'the output'}: {error.strerror or error}"
        _fail(InputError(f"{cause}. Check the path and the free space."), BAD_INPUT)
    except InputError as error:
        _fail(error, BAD_INPUT)
    except RuntimeError as error:
        from ..inference.model.errors import NoTrustworthyResult

        if not isinstance(error, NoTrustworthyResult):
            raise
        _fail(error, UNTRUSTWORTHY)


def _discard_output() -> None:
    """Or Python would try once more to write it on exit, and complain."""
    with suppress(OSError):
        sys.stdout.close()


def _fail(error: Exception, code: int) -> None:
    print("Error: " + "".join(c if c.isprintable() else " " for c in str(error)), file=sys.stderr)
    sys.exit(code)
