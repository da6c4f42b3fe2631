"""The command line: parse, call the public API, print."""

from __future__ import annotations

import io
import sys

from reconfig.cli.commands import app


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show is no error
    app(prog_name="reconfig")
