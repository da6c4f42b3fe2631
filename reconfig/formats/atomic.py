"""Write files so that a failure leaves the old ones whole and no new one half-written."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from reconfig.core.errors import InputError, Issue

_SCRATCH = ".reconfig-"


@contextmanager
def staged(folder: Path, stale: Collection[str] = (), index: str = "") -> Iterator[Path]:
    """Yield an empty folder to write in. On success its entries replace their namesakes in `folder`.

    The entries named in `stale` go too. Everything else in `folder` is left alone. `index` is the entry that
    lists the others. It goes last and comes first, so that a killed process leaves none of them unlisted.
    """
    created = next((path for path in reversed([folder, *folder.parents]) if not path.exists()), None)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=_SCRATCH, dir=folder) as scratch:
            new, old = Path(scratch, "new"), Path(scratch, "old")
            new.mkdir()
            old.mkdir()
            yield new
            _swap(folder, new, old, stale, index)
    except BaseException as error:
        if created is not None:
            shutil.rmtree(created, ignore_errors=True)
        if isinstance(error, OSError):
            message = f"Cannot write here ({error.strerror}). Choose another place, or close the file."
            raise InputError(Issue(message, str(folder))) from None
        raise


def is_scratch(path: Path) -> bool:
    return path.name.startswith(_SCRATCH)


def remove_scratch(folder: Path) -> None:
    """Clear away what killed processes left of `staged`. No other process may be writing in the folder."""
    for path in filter(is_scratch, folder.iterdir()):
        if path.is_dir() and {entry.name for entry in path.iterdir()} <= {"new", "old"}:
            shutil.rmtree(path, ignore_errors=True)


def _swap(folder: Path, new: Path, old: Path, stale: Collection[str], index: str) -> None:
    fresh = sorted((entry.name for entry in new.iterdir()), key=lambda name: name != index)
    going = sorted({*fresh, *stale}, key=lambda name: name == index)
    moves = [(folder / name, old / name) for name in going if os.path.lexists(folder / name)]
    moves += [(new / name, folder / name) for name in fresh]
    done = []
    try:
        for origin, target in moves:
            os.replace(origin, target)
            done.append((origin, target))
    except BaseException:
        for origin, target in reversed(done):
            os.replace(target, origin)
        raise
