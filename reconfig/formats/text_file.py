"""The text of a file that another program wrote."""

from __future__ import annotations

import codecs
import re
import stat
from pathlib import Path

from reconfig.core.errors import InputError, Issue
from reconfig.core.limits import MAX_FILE_BYTES, MAX_LINES, require_within

FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])[dD](?=[+-]?\d+$)")  # the D of 1.5D-3
LINE_END = re.compile(r"\r\n|\r|\n")
_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8-sig": (codecs.BOM_UTF8,),
}
# As Windows reads it: the five bytes that have no character stand for themselves.
_WINDOWS_1252 = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
# Another code page shows as rare signs, or as whole words of accented letters.
_NOT_WESTERN = re.compile(r"[^\0-\x7f\xa0áàâãäçéèêíóôõöúüñßÁÀÂÃÄÇÉÈÊÍÓÔÕÖÚÜÑºª°€]|[^\0-\x7f]{3}|Ã[ºª°\xa0]")


def require_file(path: Path) -> None:
    """Reading a pipe or a device might never end."""
    try:
        status = path.stat()
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
        raise InputError(Issue(f"This is {kind}. Give an ordinary file.", str(path)))
    require_within(
        "bytes", status.st_size, MAX_FILE_BYTES, "Split it, or leave out what is unused.", str(path)
    )


def _unreadable(path: Path, error: Exception) -> InputError:
    return InputError(Issue(f"Cannot read this file ({getattr(error, 'strerror', error)}).", str(path)))


def read_bytes(path: Path) -> tuple[bytes, str]:
    """And the encoding to try first."""
    require_file(path)
    try:
        data = path.read_bytes()
    except OSError as error:
        raise _unreadable(path, error) from None
    return data, _marked(data) or _unmarked(data[:4096])


def _marked(data: bytes) -> str | None:
    return next((encoding for encoding, marks in _MARKS.items() if data.startswith(marks)), None)


def _unmarked(start: bytes) -> str:
    """In UTF-16, every other byte of digits, separators and Latin letters is zero."""
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) / 8, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8-sig"


def read_text(path: Path) -> tuple[str, list[str]]:
    """Text that is not Unicode is taken as Windows-1252, with a warning if it does not look the part."""
    data, encoding = read_bytes(path)
    notes = []
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8-sig":
            before = data[: error.start].decode(encoding, "replace")
            raise _not_text(path, before, f"This is damaged {encoding[:6].upper()} text") from None
        text = _by_line(data.removeprefix(codecs.BOM_UTF8))
        if odd := _NOT_WESTERN.search(text):
            word = LINE_END.split(text[odd.start() : odd.start() + 20])[0]
            notes.append(
                f"this is not UTF-8, and is read as Windows-1252: line {_line(text[: odd.start()])} "
                f'has "{word}". If that is wrong, save it as UTF-8.'
            )
    text = text.rstrip("\x1a").lstrip("\ufeff")  # a file that was saved twice may have a second mark
    if "\0" in text:
        kind = "a workbook or an archive" if data.startswith((b"PK", b"\xd0\xcf")) else "a zero byte"
        raise _not_text(path, text[: text.index("\0")], f"This is not a text file: it holds {kind}")
    return text, notes


def _by_line(data: bytes) -> str:
    """Lines that another program added to a UTF-8 file must not garble the rest."""
    lines = data.splitlines(keepends=True)
    return "".join(map(_decoded, lines))


def _decoded(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return codecs.charmap_decode(line, "strict", _WINDOWS_1252)[0]


def _line(before: str) -> int:
    return before.count("\n") + before.count("\r") - before.count("\r\n") + 1


def _not_text(path: Path, before: str, reason: str) -> InputError:
    return InputError(Issue(f"{reason}. Export it again as text.", str(path), line=_line(before)))


def count_lines(text: str) -> int:
    return _line(text) - text.endswith(("\n", "\r"))


def read_lines(path: Path) -> list[str]:
    """A wrong guess at the encoding can only garble a name."""
    text = read_text(path)[0]
    require_within("lines", count_lines(text), MAX_LINES, "Split it.", str(path))
    return LINE_END.split(text)
