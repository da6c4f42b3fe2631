"""The cases and files that a sweep names. They are read once, here, so that workers need no shared disk."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, NamedTuple

from reconfig.core.case import TableCase
from reconfig.core.errors import InputError, suggest
from reconfig.formats import bundled
from reconfig.formats.reading import Reading
from reconfig.formats.text_file import read_bytes
from reconfig.result import Result
from reconfig.search.tuning import Tuning
from reconfig.sweeps.fingerprint import Fingerprints, case_hash, digest
from reconfig.sweeps.paths import NamedPaths
from reconfig.sweeps.study import Study

_PATH_TYPES = ("Data", "Files", "Path", "PathLike")
_FILE_CHOICES = {field.name for field in fields(Reading)}


class Given(NamedTuple):
    """What a study is handed, and the hash that stands for it in a run's key."""

    value: Any
    hash: str


class Inputs:
    """`load` reads a case. Its own options, such as `dynamics`, apply before any data is changed.

    Relative paths start at `base`. `found` has the hash of everything read, by its kind and name.
    """

    def __init__(self, study: Study, load: Callable[..., TableCase], base: Path, paths: NamedPaths) -> None:
        self._study, self._load, self._base, self.paths = study, load, base, paths
        self._reader = Study(load, own=False, takes_case=True)
        self.reading = [
            name for name in self._reader.parameters if not (study.own and name in study.parameters)
        ]
        self._cases: dict[str, TableCase] = {}
        self._maybe_ids: list[tuple[str, str]] = []
        self.prints = Fingerprints()
        self.found: dict[tuple[str, str], str] = {}
        if study.own:
            self.found["function", study.name] = self.prints.of(study.function)

    def case(self, label: str, case: Any, reading: Mapping[str, Any]) -> Given:
        if case is None:
            return Given(None, "")
        choices = {name: value for name, value in reading.items() if name in _FILE_CHOICES}
        label += "".join(f", {name}={value}" for name, value in choices.items())
        if label not in self._cases:
            located = self._located(case)
            kind = None if isinstance(located, TableCase) else self._study.kind_of_case
            self._cases[label] = self._load(located, **{"kind": kind} | choices)
            self._check_ids(self._cases[label])
            self.found["case", label] = case_hash(self._cases[label])
        if not (added := {name: value for name, value in reading.items() if name not in choices}):
            return Given(self._cases[label], self.found["case", label])
        loaded = self._load(self._cases[label], **added)
        return Given(loaded, case_hash(loaded))

    def option(self, name: str, value: Any) -> Given:
        study = self._reader if name in self.reading else self._study
        if study.own:  # it may go by a file's name too
            return Given(value, digest([self.prints.of(value), self._own_files(name, value)]))
        if name.partition(".")[0] == "tuning":
            _check_tuning(name, value)
        is_case = study.is_annotated(name, "Case")
        if is_case and isinstance(value, str | os.PathLike) and self._is_path(value):
            path = self._path(value)
            held = Result.load(path) if (path / "result.json").is_file() else self._load(path)
            self.found[name, os.fspath(value)] = self.prints.of(held)
            return Given(held, self.prints.of(held))
        if is_case and isinstance(value, str):
            if study.is_annotated(name, "Iterable"):
                self._maybe_ids.append((name, value))
            else:
                self._located(value, name)
        entries = value if isinstance(value, list | tuple) else [value]
        named = any(isinstance(entry, str | os.PathLike) for entry in entries)
        if named and study.is_annotated(name, *_PATH_TYPES):
            paths, hashes = zip(*(self._entry(name, entry) for entry in entries), strict=True)
            return Given(list(paths) if entries is value else paths[0], digest(list(hashes)))
        return Given(value, self.prints.of(value))

    def _entry(self, option: str, entry: Any) -> Given:
        """A file, or a table in memory beside it."""
        if isinstance(entry, str | os.PathLike):
            return Given(str(self._path(entry).absolute()), self._file_hash(option, entry))
        return Given(entry, self.prints.of(entry))

    def default_files(self, name: str) -> dict[str, str]:
        """The hashes of the files that a user's function reads if it is not given this option."""
        return self._own_files(name, self._study.parameters[name].default) if self._study.own else {}

    def _own_files(self, option: str, value: Any) -> dict[str, str]:
        hashes = self.paths.hashes(value)
        self.found |= {(option, name): found for name, found in hashes.items()}
        return hashes

    def _check_ids(self, case: TableCase) -> None:
        """Text that is neither a list of ids nor the id of one device must name a case."""
        ids = set(case._tables["devices"]["id"]) if "devices" in case._tables else set()
        for name, text in self._maybe_ids:
            if "," not in text and text.strip() not in ids:
                self._located(text, name)

    def _path(self, name: str | os.PathLike[str]) -> Path:
        return self._base / os.path.expanduser(name)

    def _is_path(self, name: str | os.PathLike[str]) -> bool:
        """Other text may be a bundled name or a list of ids. The current folder must not stand in."""
        if os.path.exists(self._path(name)):
            return True
        return not bundled.is_bundled(os.fspath(name)) and (not isinstance(name, str) or os.path.exists(name))

    def _located(self, case: Any, option: str = "cases") -> Any:
        if not isinstance(case, str | os.PathLike):
            return case
        name, path = os.fspath(case), self._path(case)
        if not name:
            raise InputError(f"{option} has a blank entry. Fill it in, or leave it out.")
        if not os.path.exists(path) or os.path.exists(path / "result.json"):
            if bundled.is_bundled(name):
                return bundled.read_bundled(name)
            if name.lower().startswith("synthetic:"):
                return name
        if not os.path.exists(path):
            hint = suggest(name, bundled.index()["cases"]) or " `reconfig cases` lists the bundled ones."
            raise InputError(
                f'{option}: There is no folder or file "{path}", and no such bundled case.{hint}'
            )
        return path

    def _file_hash(self, option: str, name: str | os.PathLike[str]) -> str:
        path = self._path(name)
        if not os.path.exists(path):
            raise InputError(f'{option}: There is no file "{path}". Correct the path.')
        files = sorted(filter(Path.is_file, path.rglob("*"))) if path.is_dir() else [path]
        found = digest([[file.relative_to(path).as_posix(), digest(read_bytes(file)[0])] for file in files])
        self.found[option, os.fspath(name)] = found
        return found


def _check_tuning(name: str, value: Any) -> None:
    """The names of a solver's settings. None fits every one of them."""
    settings = {name.partition(".")[2]: None} if "." in name else value
    Tuning.of(dict.fromkeys(settings) if isinstance(settings, Mapping) else settings)
