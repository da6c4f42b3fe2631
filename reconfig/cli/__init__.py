"""The command line: parse, call the public API, print."""

from __future__ import annotations

import atexit
import gc
import io
import sys

from reconfig.cli.commands import app


def main() -> None:
    # Imports, the compiler and Pyomo make millions of objects that live on. To look them over again and
    # again, and once more on the way out, would take a quarter of a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show is no error
    app(prog_name="reconfig")
