"""The runs in a sweep's folder. Each is a folder under `runs`, which appears whole or not at all."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from reconfig.core.errors import InputError, Issue
from reconfig.core.version import SWEEP_FORMAT
from reconfig.formats.atomic import is_scratch, remove_scratch, staged
from reconfig.formats.case import write_case
from reconfig.formats.results import check_destination
from reconfig.sweeps.plan import Run
from reconfig.sweeps.work import Answer, Record, blank_record

_RUNS, _MARK, _LOCK, _MADE = "runs", ".sweep", ".lock", ".made"
_RECORD, _RESULT = "run.json", "result.json"


class Store:
    """`damaged` counts the stored runs that could not be read, and so are done again."""

    def __init__(self, runs: Path) -> None:
        self._runs = runs
        self.damaged = 0

    def get(self, key: str) -> Record | None:
        folder = self._runs / key
        if not folder.exists():
            return None
        record = _read(folder / _RECORD)
        whole = all(isinstance(record.get(name), type(part)) for name, part in blank_record("").items())
        with suppress(OSError):
            if whole and (folder / _RESULT).stat().st_size == record.get("result_bytes"):
                return record
        self.damaged += 1
        return None

    def put(self, run: Run, answer: Answer) -> None:
        """A failure is kept under another name, where `get` does not look: a rerun tries it again."""
        record, failed = answer.record | {"inputs": dict(run.cells)}, f"{run.key}.failed.json"
        with staged(self._runs, stale=[failed]) as scratch:
            if answer.document is None:
                _write(scratch / failed, json.dumps(record))
                return
            (folder := scratch / run.key).mkdir()
            size = _write(folder / _RESULT, answer.document)
            if answer.network is not None:
                write_case(answer.network, folder / "case")
            _write(folder / _RECORD, json.dumps(record | {"result_bytes": size}))

    def note_made(self, files: list[str]) -> None:
        """Keep the names of the files that the runs created, for `made_files`."""
        if files or (self._runs / _MADE).exists():
            with staged(self._runs) as scratch:
                _write(scratch / _MADE, json.dumps({"format": SWEEP_FORMAT, "files": files}))


def made_files(folder: Path) -> list[str]:
    return _read(folder / _RUNS / _MADE).get("files", [])


@contextmanager
def opened(folder: Path, tables: Iterable[str]) -> Iterator[Store]:
    """Hold the folder against other sweeps. The system drops the lock when its process dies.

    `tables` are those that the sweep may write, which must not take the place of a user's files.
    """
    check_destination(folder, searching=False, tables=tables)
    runs = folder / _RUNS
    made = [path for path in (runs, *runs.parents) if not os.path.lexists(path)]
    lock = FileLock(runs / _LOCK, timeout=0)
    try:
        _check_runs(runs)
        runs.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        message = "Another sweep is at work in this folder. Wait for it to end, or choose another folder."
        raise InputError(Issue(message, str(folder))) from None
    except OSError as error:
        message = f"Cannot write here ({error.strerror}). Choose another place."
        raise InputError(Issue(message, str(folder))) from None
    try:
        remove_scratch(folder)
        remove_scratch(runs)
        if not (runs / _MARK).exists():
            with staged(runs) as scratch:
                _write(scratch / _MARK, json.dumps({"format": SWEEP_FORMAT}))
        yield Store(runs)
    except InputError:
        _remove_if_unused(runs, made)
        raise
    finally:
        lock.release()


def _check_runs(runs: Path) -> None:
    if not os.path.lexists(runs):
        return
    # Listed before the mark is sought, because another sweep may be starting here right now.
    others = not runs.is_dir() or any(path.name != _LOCK and not is_scratch(path) for path in runs.iterdir())
    if (runs / _MARK).exists():
        _read(runs / _MARK)
    elif others:
        message = "No sweep made this, and a sweep keeps its runs under that name. Choose another folder."
        raise InputError(Issue(message, str(runs)))


def _remove_if_unused(runs: Path, made: list[Path]) -> None:
    """A sweep that is refused before its first run, as for a wrong scheduler, leaves nothing behind."""
    with suppress(OSError):
        if made and {path.name for path in runs.iterdir()} <= {_MARK, _LOCK}:
            for name in (_MARK, _LOCK):
                (runs / name).unlink(missing_ok=True)
            for path in made:
                path.rmdir()


def _read(path: Path) -> dict[str, Any]:
    """Empty if the file is damaged."""
    try:
        document = json.loads(path.read_bytes())
        newer = document["format"] > SWEEP_FORMAT
    except (OSError, ValueError, KeyError, TypeError):
        return {}
    if newer:
        message = f"These runs have format {document['format']}; this version reads {SWEEP_FORMAT}."
        raise InputError(Issue(f"{message} Install a newer reconfig, or choose another folder.", str(path)))
    return document


def _write(path: Path, text: str) -> int:
    """Through to the disk, so that a power cut cannot leave the name without the content."""
    with path.open("wb") as file:
        size = file.write(f"{text}\n".encode())
        file.flush()
        os.fsync(file.fileno())
    return size
