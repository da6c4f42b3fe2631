"""The command line: parse, call the public API, print."""

from __future__ import annotations

import atexit
import codecs
import gc
import io
import sys

from reconfig.cli.commands import app


def _spell(error: UnicodeError) -> tuple[str, int]:
    """A character that the terminal cannot show is no error."""
    assert isinstance(error, UnicodeEncodeError)
    text = error.object[error.start : error.end].replace("±", "+/-")
    return text.encode("ascii", "backslashreplace").decode(), error.end


def main() -> None:
    # Imports, the compiler and Pyomo make millions of objects that live on. To look them over again and
    # again, and once more on the way out, would take a quarter of a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    codecs.register_error("reconfig.spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="reconfig.spell")
    app(prog_name="reconfig")
