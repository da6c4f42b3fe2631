"""How large an input may be. Each limit is well above real use, and is checked before the work is done."""

from __future__ import annotations

from reconfig.core.errors import InputError, Issue

MAX_FILE_BYTES = 1024**3


def require_within(what: str, found: float, limit: float, cure: str, file: str | None = None) -> None:
    """`what` is a plural, such as "rows"."""
    if found > limit:
        raise InputError(Issue(f"This has {found:,.0f} {what}; the limit is {limit:,.0f}. {cure}", file))
