"""Each command's first run, which compiles its kernels, beside its second."""

from __future__ import annotations

import tempfile

from .timing import command, each, header, row


def commands() -> None:
    header("Command", "First run, s", "Peak MB", "Later runs, s", "Peak MB")
    for words in each(
        "evaluate rbts-bus2",
        "simulate rbts-bus2",
        "place rbts-bus6",
        "reconfigure loss-136",
        "composite rts79",
        "n11 rts79",
    ):
        with tempfile.TemporaryDirectory() as empty:
            first, later = (command(*words.split(), cap_s=120, NUMBA_CACHE_DIR=empty) for _ in range(2))
        row(f"`{words}`", *first.cells(), *later.cells())
