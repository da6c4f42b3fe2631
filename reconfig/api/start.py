"""The plan that a search starts from."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from reconfig.api.given import Case
from reconfig.api.loading import load_feeders
from reconfig.core.cells import as_text
from reconfig.core.errors import InputError
from reconfig.distribution.network import Network
from reconfig.formats.pandapower import is_net
from reconfig.result import Result


def load_start(start: Case | Result | None) -> Network | None:
    """A changed case, or an earlier result or its folder."""
    if isinstance(start, str | os.PathLike) and os.path.exists(Path(start).expanduser() / "result.json"):
        start = Result.load(start)
    if not isinstance(start, Result):
        return None if start is None else load_feeders(start)
    if start.network is None:
        raise InputError("start is a result that holds no changed case. Give that of a feasible search.")
    return load_feeders(start.network)


def open_ids(network: Network, start: Case | Result | Iterable[str]) -> list[str]:
    """The open devices of a start, which may also be their ids, as a list or with commas between them."""
    if isinstance(start, str) and not os.path.exists(os.path.expanduser(start)):
        names = [name.strip() for name in start.split(",")]
        if len(names) > 1 or network._tables["devices"]["id"].isin(names).any():
            return names
    if isinstance(start, Iterable) and not isinstance(start, str) and not is_net(start):
        return [as_text(name) for name in start]
    changed = load_start(start)  # type: ignore[arg-type]
    assert changed is not None
    return list(changed._tables["devices"]["id"][changed._wiring.device_open])
