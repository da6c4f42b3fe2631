"""The values of a case file, and the arithmetic on them. A number is a matrix of one cell."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

_MOST_CELLS = 10_000_000  # five times the branch matrix of a grid of 80,000 buses


class NotUnderstoodError(Exception):
    """Also the value of whatever was assigned from it, so that it only matters if the case depends on it."""

    def __init__(self, reason: str, offset: int | None = None) -> None:
        super().__init__(reason)
        self.reason, self.offset = reason, offset


@dataclass(frozen=True)
class Matrix:
    """`offsets` say where in the text each row was written, if that is known."""

    cells: Any
    offsets: Sequence[int] = ()


Value = Matrix | str | list[Any] | dict[str, Any] | slice  # a list is a cell array; a slice is a lone colon

OPERATORS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "~=": np.not_equal,
    "!=": np.not_equal,
    "&": np.logical_and,
    "&&": np.logical_and,
    "|": np.logical_or,
    "||": np.logical_or,
}
_BY_CELL: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("sqrt", "abs", "exp", "log", "sin", "cos", "tan")},
    **{name: getattr(np, name) for name in ("floor", "ceil", "isinf", "isnan")},
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
}
FUNCTIONS = {*_BY_CELL, "find", "size", "length", "numel", "zeros", "ones", "struct"}


def number(value: float) -> Matrix:
    return Matrix(np.array([[value]], float))


def cells(value: Value) -> Any:
    if not isinstance(value, Matrix):
        raise NotUnderstoodError("a number is needed here")
    return value.cells


def scalar(value: Value) -> float:
    if cells(value).size != 1:
        raise NotUnderstoodError("a single number is needed here")
    return float(cells(value).item())


def require_size(rows: float, columns: float) -> None:
    if not max(rows, 1) * max(columns, 1) <= _MOST_CELLS:
        raise NotUnderstoodError(f"a matrix may have {_MOST_CELLS:,} cells at most")


def operate(sign: str, left: Value, right: Value) -> Matrix:
    a, b = cells(left).astype(float), cells(right).astype(float)
    if {"*": min(a.size, b.size), "/": b.size, "^": max(a.size, b.size)}.get(sign, 1) > 1:
        raise NotUnderstoodError(f'"{sign}" between matrices is not supported, though ".{sign}" is')
    if any(m != n and 1 not in (m, n) for m, n in zip(a.shape, b.shape, strict=True)):
        raise NotUnderstoodError(f'the two sides of "{sign}" differ in size')
    require_size(*np.broadcast_shapes(a.shape, b.shape))
    return Matrix(_real(OPERATORS[sign.lstrip(".")], a, b))


def _real(function: Callable[..., Any], *arguments: Any) -> Any:
    """A complex result would pass for a blank."""
    with np.errstate(all="ignore", invalid="raise"):
        try:
            return function(*arguments)
        except FloatingPointError:
            raise NotUnderstoodError("its result is not a real number") from None


def span(first: float, step: float, last: float) -> Matrix:
    if not np.isfinite([first, step, last]).all():
        raise NotUnderstoodError("a range needs finite numbers")
    count = np.floor((last - first) / step + 1e-10) + 1 if step else 0
    require_size(count, 1)
    return Matrix(first + step * np.arange(max(count, 0))[None, :])


def call(name: str, arguments: list[Value]) -> Value:
    if name == "struct" and len(arguments) % 2 == 0 and all(isinstance(key, str) for key in arguments[::2]):
        return {str(key): value for key, value in zip(arguments[::2], arguments[1::2], strict=True)}
    if name in ("zeros", "ones") and arguments:
        shape = np.concatenate([cells(argument).ravel() for argument in arguments]).astype(float)
        if len(shape) in (1, 2) and (shape >= 0).all():
            require_size(shape[0].item(), shape[-1].item())
            return Matrix(np.full((int(shape[0]), int(shape[-1])), float(name == "ones")))
    if name == "size" and len(arguments) == 2 and scalar(arguments[1]) in (1, 2):
        return number(cells(arguments[0]).shape[int(scalar(arguments[1])) - 1])
    if len(arguments) == 1:
        given = cells(arguments[0]).astype(float)
        if name in _BY_CELL:
            return Matrix(_real(_BY_CELL[name], given))
        if name == "find":
            found = np.flatnonzero(given.T)[None, :] + 1.0
            return Matrix(found if len(given) == 1 else found.T)
        sizes = {"size": given.shape, "length": [given.size and max(given.shape)], "numel": [given.size]}
        if name in sizes:
            return Matrix(np.array([sizes[name]], float))
    raise NotUnderstoodError(f"{name} is not supported with these arguments")


def join(parts: Sequence[Any], axis: int) -> Any:
    """Side by side, or one above the other. Empty parts vanish."""
    if not (parts := [part for part in parts if part.size]):
        return np.zeros((0, 0))
    if len({part.shape[1 - axis] for part in parts}) > 1:
        raise NotUnderstoodError("the parts of this matrix differ in size")
    require_size(sum(part.size for part in parts), 1)
    return np.concatenate(parts, axis)


def _places(index: Value, length: int, may_grow: bool = False) -> Any:
    if isinstance(index, slice):
        return np.arange(length)
    given = cells(index).T.ravel()
    given = np.flatnonzero(given) + 1 if given.dtype == bool else given
    if not ((given >= 1) & (given <= (_MOST_CELLS if may_grow else length)) & (given == given.round())).all():
        raise NotUnderstoodError(f"an index is not a whole number from 1 to {length}")
    return given.astype(int) - 1


def _two(shape: tuple[int, ...], indices: list[Value]) -> list[Value]:
    if len(indices) == 1 and 1 in shape:
        return [indices[0], number(1)] if shape[1] == 1 else [number(1), indices[0]]
    if len(indices) != 2:
        raise NotUnderstoodError("a matrix needs two indices, for rows and columns")
    return indices


def pick(value: Value, indices: list[Value]) -> Matrix:
    whole = cells(value)
    if len(indices) == 1 and isinstance(indices[0], slice):
        return Matrix(whole.T.reshape(-1, 1))
    rows, columns = map(_places, _two(whole.shape, indices), whole.shape)
    require_size(len(rows), len(columns))
    return Matrix(whole[np.ix_(rows, columns)])


def put(value: Value, indices: list[Value], new: Value, deleting: bool) -> Matrix:
    """A copy with these cells changed, or these rows deleted."""
    whole, given = cells(value), cells(new)
    indices, offsets = _two(whole.shape, indices), getattr(value, "offsets", ())
    rows, columns = map(_places, indices, whole.shape, [not deleting] * 2)
    if deleting:
        if not isinstance(indices[1], slice):
            raise NotUnderstoodError("only whole rows can be deleted")
        return Matrix(np.delete(whole, rows, 0), np.delete(offsets, rows[rows < len(offsets)]).tolist())
    shape = (len(rows), len(columns))
    if given.size != 1 and [n for n in given.shape if n != 1] != [n for n in shape if n != 1]:
        raise NotUnderstoodError("the two sides differ in size")
    size = np.maximum(whole.shape, [rows.max(initial=-1) + 1, columns.max(initial=-1) + 1]).tolist()
    require_size(*np.maximum(size, shape).tolist())
    changed = np.zeros(size, bool if whole.dtype == given.dtype == bool else float)
    changed[: whole.shape[0], : whole.shape[1]] = whole
    changed[np.ix_(rows, columns)] = given.item() if given.size == 1 else given.reshape(shape)
    return Matrix(changed, offsets)
