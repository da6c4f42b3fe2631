"""The plan that a search starts from."""

from __future__ import annotations

import os
from pathlib import Path

from reconfig.api.cases import Case, load
from reconfig.core.errors import InputError
from reconfig.distribution.network import Network
from reconfig.result import Result


def load_start(start: Case | Result | None) -> Network | None:
    """A changed case, or an earlier result or its folder."""
    if isinstance(start, str | os.PathLike) and os.path.exists(Path(start).expanduser() / "result.json"):
        start = Result.load(start)
    if not isinstance(start, Result):
        return None if start is None else load(start)
    if start.network is None:
        raise InputError("start is a result that holds no changed case. Give that of a feasible search.")
    return load(start.network)
