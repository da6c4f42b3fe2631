"""The files that a user's function may read. Any text among its options may be a path."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from reconfig.sweeps.fingerprint import digest

_MOST_ENTRIES, _MOST_BYTES = 2_000, 200_000_000


class NamedPaths:
    """`out` is the sweep's folder. `made` are the files that earlier runs created: output, and not input.

    `unread` names the folders that are too wide to hash.
    """

    def __init__(self, out: Path | None, made: Collection[str]) -> None:
        self._out, self._made = out and out.resolve(), set(made)
        self._hashes: dict[str, dict[str, str]] = {}
        self.unread: set[str] = set()

    def hashes(self, value: Any) -> dict[str, str]:
        """For each path in a value, however deep, that holds any input."""
        names = sorted(set(_texts(value, set())))
        for name in names:
            if name not in self._hashes:
                self._hashes[name] = self._read(name)
        return {name: digest(self._hashes[name]) for name in names if self._hashes[name]}

    def made(self) -> list[str]:
        """After the runs: the files that they, or earlier ones, created under the paths."""
        fresh = {
            key
            for name, hashes in self._hashes.items()
            if name not in self.unread
            for key, path in self._entries(name)
            if key not in hashes and os.path.isfile(path)
        }
        return sorted(fresh | {key for key in self._made if os.path.exists(os.path.expanduser(key))})

    def changed(self) -> list[str]:
        """After the runs: the inputs that are no longer what they were."""
        hashes = {key: found for files in self._hashes.values() for key, found in files.items()}
        return sorted(key for key, found in hashes.items() if _hash(Path(os.path.expanduser(key))) != found)

    def _read(self, name: str) -> dict[str, str]:
        files, size = {}, 0
        root = Path(os.path.expanduser(name))
        is_folder = os.path.isdir(root)
        if is_folder and Path.cwd().is_relative_to(root.resolve()):  # all of a project, or more
            self.unread.add(name)
            return {}
        for entries, (key, path) in enumerate(self._entries(name), 1):
            if key not in self._made and os.path.isfile(path):
                files[key], size = path, size + path.stat().st_size
            # Each file that was made may have a folder of its own.
            wide = len(files) > _MOST_ENTRIES or entries > 2 * (_MOST_ENTRIES + len(self._made))
            if is_folder and (wide or size > _MOST_BYTES):
                self.unread.add(name)
                return {}
        return {key: _hash(files[key]) for key in sorted(files)}

    def _entries(self, name: str) -> Iterator[tuple[str, Path]]:
        """Each under the user's own spelling of the path, so that the project may move."""
        root = Path(os.path.expanduser(name))
        if os.path.isfile(root):
            yield Path(name).as_posix(), root
        for folder, folders, files in os.walk(root) if os.path.isdir(root) else ():
            if Path(folder).resolve() == self._out:
                folders.clear()
                continue
            folders[:] = filter(_is_visible, folders)
            for entry in (*folders, *filter(_is_visible, files)):
                path = Path(folder, entry)
                yield (name / path.relative_to(root)).as_posix(), path


def _is_visible(name: str) -> bool:
    return not name.startswith((".", "~$")) and name != "__pycache__"


def _hash(file: Path) -> str:
    try:
        return digest(file.read_bytes())
    except OSError:  # the function cannot read it either
        return ""


def _texts(value: Any, seen: set[int]) -> Iterator[str]:
    if isinstance(value, str | os.PathLike):
        yield from filter(None, [os.fsdecode(value)])
    elif isinstance(value, Mapping | list | tuple | set | frozenset) and id(value) not in seen:
        seen.add(id(value))
        for entry in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(entry, seen)
