"""The layers of a file geodatabase, in a folder or a zip, under the names of the current data model."""

from __future__ import annotations

import os
import shutil
import tempfile
import warnings
import zipfile
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd

from reconfig.core.errors import InputError, Issue, some
from reconfig.core.extras import require_extra
from reconfig.core.limits import require_within
from reconfig.formats.bdgd.geometry import Box

# The general limit on a file is too low here: a large distributor's database has several gigabytes.
MAX_ZIP_BYTES, MAX_UNZIPPED_BYTES = 32 * 1024**3, 256 * 1024**3
MAX_EXPANSION, MAX_ENTRIES = 200, 20_000
MAX_SEGMENTS, MAX_ROWS = 1_000_000, 5_000_000
_SMALL_BYTES = 256 * 1024**2  # below this, any expansion is harmless
_CATALOG = "a00000001.gdbtable"
_OLD_LAYERS = {"UNTRMT": "UNTRD"}
_OLD_FIELDS = {"UNI_TR_MT": "UNI_TR_D", "PAC_INI": "PAC", "NOME": "NOM"}
_AGAIN = "Download it again."


class Geodatabase:
    def __init__(self, source: str, file: str) -> None:
        self._source, self.file = source, file
        self._pyogrio = require_extra("pyogrio", "bdgd", "Reading a BDGD file")
        with self._guarded("The geodatabase"):
            self._names = {str(name).upper(): str(name) for name, _ in self._pyogrio.list_layers(source)}
        self._read: set[str] = set()
        self.filled: set[str] = set()  # the layers that were read and have rows, of any feeder

    def unread(self) -> list[str]:
        return sorted(set(self._names.values()) - self._read)

    def read(
        self,
        layer: str,
        text: Sequence[str],
        numbers: Sequence[str] = (),
        *,
        needs: Sequence[str] = (),
        any_of: Mapping[str, Collection[str]] | None = None,
        geometry: bool = False,
        box: Box | None = None,
    ) -> pd.DataFrame:
        """A field that the layer lacks is blank, unless it `needs` it. A missing layer has no rows.

        `any_of` keeps the rows in which one of these `text` fields has one of its values, and `box` those
        that are drawn within it.
        """
        columns, shapes = self._columns(layer, [*text, *numbers], needs, any_of, geometry, box)
        count = len(next(iter(columns.values()), ()))
        frame = pd.DataFrame(
            {key: _texts(columns.get(key), count) for key in text}
            | {key: _numbers(columns.get(key), count) for key in numbers}
        )
        if geometry:
            frame["shape"] = None if shapes is None else shapes
        if any_of:  # the driver's own comparison ignores case
            frame = frame[np.any([frame[key].isin(values) for key, values in any_of.items()], axis=0)]
        return frame.reset_index(drop=True)

    def _columns(
        self,
        layer: str,
        keys: Sequence[str],
        needs: Sequence[str],
        any_of: Mapping[str, Collection[str]] | None,
        geometry: bool,
        box: Box | None,
    ) -> tuple[dict[str, np.ndarray], np.ndarray | None]:
        spellings = (f"{layer}_TAB", layer, _OLD_LAYERS.get(layer, ""))
        for name in [self._names[one] for one in spellings if one in self._names]:
            self._read.add(name)
            with self._guarded(f"Layer {name}"):
                info = self._pyogrio.read_info(self._source, layer=name)
            if info["features"] and (box is None or info["geometry_type"]):
                break
        else:
            return {}, None
        self.filled.add(layer)
        present = {str(field).upper(): str(field) for field in info["fields"]}
        fields = {key: present.get(key) or present.get(_OLD_FIELDS.get(key, ""), "") for key in keys}
        if missing := [key for key in (*needs, *(any_of or ())) if not fields[key]]:
            message = f"Layer {name} has no field {some(missing)}. Give the database as ANEEL publishes it."
            raise InputError(Issue(message, self.file))
        is_text = {
            field: dtype == "object" for field, dtype in zip(info["fields"], info["dtypes"], strict=True)
        }
        where = " OR ".join(
            _among(fields[key], one, is_text[fields[key]]) for key, one in (any_of or {}).items()
        )
        most, cure = MAX_SEGMENTS if layer == "SSDMT" else MAX_ROWS, "Choose fewer feeders with --feeder."
        whole = not where and box is None
        if whole:
            require_within(f"rows in layer {name}", info["features"], most, cure, self.file)
        with self._guarded(f"Layer {name}"):
            meta, _, shapes, arrays = self._pyogrio.raw.read(
                self._source,
                layer=name,
                columns=[field for field in fields.values() if field],
                where=where or None,
                bbox=box,
                read_geometry=geometry,
                force_2d=True,
                max_features=min(most + 1, max(info["features"], 1)),  # so many are allocated
            )
        if arrays and whole and len(arrays[0]) < info["features"]:
            raise InputError(Issue(f"Layer {name} is cut short. {_AGAIN}", self.file))
        if arrays:
            require_within(f"or more chosen rows in layer {name}", len(arrays[0]), most, cure, self.file)
        by_field = dict(zip(meta["fields"], arrays, strict=True))
        return {key: by_field[field] for key, field in fields.items() if field in by_field}, shapes

    @contextmanager
    def _guarded(self, what: str) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                yield
        except Exception as error:  # a damaged file fails in the driver, in decoding or in allocating
            raise InputError(Issue(f"{what} cannot be read ({error}). {_AGAIN}", self.file)) from None


def _among(field: str, values: Collection[str], is_text: bool) -> str:
    if is_text:
        listed = ["'" + value.replace("'", "''") + "'" for value in values]
    else:
        listed = [value for value in values if value.removeprefix("-").isdecimal()]
    return f'"{field}" IN ({", ".join(listed)})' if listed else "0 = 1"


def _texts(values: np.ndarray | None, count: int) -> pd.Series:
    """A code may be stored as a number, and a blank as a space."""
    if values is None:
        return pd.Series([""] * count, dtype=object)
    codes, distinct = pd.factorize(values)
    texts = [
        str(int(one) if isinstance(one, float) and one.is_integer() else one) for one in distinct.tolist()
    ]
    return pd.Series(np.array([*(text.strip() for text in texts), ""], object)[codes], dtype=object)


def _numbers(values: np.ndarray | None, count: int) -> pd.Series:
    if values is None:
        return pd.Series(np.full(count, np.nan))
    cells = pd.Series(values) if values.dtype.kind in "fiu" else _texts(values, count).str.replace(",", ".")
    found = pd.to_numeric(cells, errors="coerce").astype(float)
    return found.where(found.abs() < 1e15)


@contextmanager
def opened(path: Path) -> Iterator[Geodatabase]:
    file, full = str(path), path.resolve()
    if path.is_dir():
        catalogs = [*full.glob(_CATALOG), *full.glob(f"*/{_CATALOG}")]
        folder = Path(_the_one([str(one.parent) for one in catalogs], file))
        if folder.suffix.lower() != ".gdb":
            raise InputError(Issue("The name of a geodatabase's folder must end in .gdb. Rename it.", file))
        size = sum(entry.stat().st_size for entry in os.scandir(folder) if entry.is_file())
        require_within("bytes", size, MAX_UNZIPPED_BYTES, "No BDGD file is so large.", file)
        yield Geodatabase(str(folder), file)
        return
    inner = _folder_in_zip(path)
    if inner.lower().endswith(".gdb") and {"{", "}"}.isdisjoint(str(full)):
        yield Geodatabase(f"/vsizip/{{{full}}}/{inner}", file)
        return
    with tempfile.TemporaryDirectory(suffix=".gdb") as scratch:  # the driver goes by the folder's name
        with _archive(path) as archive:
            for entry in archive.infolist():
                name = _member(entry)
                if str(name.parent) == inner and name.suffix.startswith(".gdb") and name.stem.isalnum():
                    with archive.open(entry) as packed, Path(scratch, name.name).open("wb") as unpacked:
                        shutil.copyfileobj(packed, unpacked)
        yield Geodatabase(scratch, file)


@contextmanager
def _archive(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except Exception as error:  # each method of compression has errors of its own
        raise InputError(Issue(f"This zip file cannot be read ({error}). {_AGAIN}", str(path))) from None


def _member(entry: zipfile.ZipInfo) -> PurePosixPath:
    return PurePosixPath(entry.filename.replace("\\", "/"))


def _folder_in_zip(path: Path) -> str:
    file, cure = str(path), "No BDGD file is so large."
    if not path.is_file():
        raise InputError(Issue("This is not an ordinary file. Give the zip or its folder.", file))
    zipped = path.stat().st_size
    require_within("bytes", zipped, MAX_ZIP_BYTES, cure, file)
    with _archive(path) as archive:
        entries = archive.infolist()
    unzipped = sum(entry.file_size for entry in entries)
    require_within("files", len(entries), MAX_ENTRIES, cure, file)
    require_within("bytes when unzipped", unzipped, MAX_UNZIPPED_BYTES, cure, file)
    cure = f"That is {MAX_EXPANSION} times its size. If it is a BDGD file, unzip it and give the folder."
    if unzipped > _SMALL_BYTES:
        require_within("bytes when unzipped", unzipped, MAX_EXPANSION * zipped, cure, file)
    return _the_one([str(name.parent) for name in map(_member, entries) if name.name == _CATALOG], file)


def _the_one(folders: Sequence[str], file: str) -> str:
    if not folders:
        message = (
            "This holds no geodatabase (a folder NAME.gdb of .gdbtable files), so it is not a BDGD file. "
            "If it is a zip of another kind of case, unzip it first."
        )
        raise InputError(Issue(message, file))
    if len(folders) > 1:
        raise InputError(Issue(f"This holds several geodatabases: {some(sorted(folders))}. Give one.", file))
    return folders[0]
