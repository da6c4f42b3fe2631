"""The minimal paths of a load point: each way to a source that passes no bus twice, nor two open devices."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

import pandas as pd

from reconfig.distribution.network import Network

MOST_PATHS = 1_000
_COLUMNS = ["load", "path", "source", "tie", "elements"]


class PathFinder:
    def __init__(self, network: Network) -> None:
        self._wiring = wiring = network._wiring
        self._sources, self._end_bus = set(wiring.source_bus.tolist()), wiring.end_bus.tolist()
        self._ends: dict[int, list[int]] = defaultdict(list)
        for end, bus in enumerate(self._end_bus):
            self._ends[bus].append(end)
        self._devices: dict[int, list[str]] = defaultdict(list)
        self._ties: dict[int, list[str]] = defaultdict(list)
        devices = network._tables["devices"]["id"]
        for name, end, is_open in zip(devices, wiring.device_end.tolist(), wiring.device_open, strict=True):
            self._devices[end].append(name)
            self._ties[end // 2] += [name] * bool(is_open)

    def table(self, name: str, load: int) -> pd.DataFrame:
        """The closed paths come first. It has one row more than MOST_PATHS if there are more."""
        bus, rows = int(self._wiring.load_bus[load]), []
        paths = (path for ties in (0, 1) for path in self._paths(bus, ties))
        for number, ends in enumerate(islice(paths, MOST_PATHS + 1), start=1):
            elements = [
                element
                for end in ends
                for element in (
                    *self._devices[end],
                    self._wiring.branches[end // 2],
                    *self._devices[end ^ 1][::-1],
                )
            ]
            source = self._wiring.buses[self._end_bus[ends[-1] ^ 1] if ends else bus]
            tie = "".join(tie for end in ends for tie in self._ties[end // 2])
            rows.append((name, number, source, tie, "; ".join(elements)))
        return pd.DataFrame(rows, columns=_COLUMNS)

    def _paths(self, start: int, ties: int) -> Iterator[list[int]]:
        """Those with just so many open devices, as the ends by which they enter each branch."""
        if start in self._sources:
            yield from [[]] * (ties == 0)
            return
        path: list[int] = []
        # Johnson's blocking (1975): a state that led nowhere stays shut until what barred it leaves the path.
        on_path, shut, waiting = {start}, set[tuple[int, int]](), defaultdict[int, set[tuple[int, int]]](set)
        stack, fruitful = [(start, ties, iter(self._ends[start]))], [False]
        while stack:
            bus, left, ends = stack[-1]
            if (end := next(ends, None)) is not None:
                far, rest = self._end_bus[end ^ 1], left - len(self._ties[end // 2])
                if far in self._sources and rest >= 0:
                    fruitful[-1] = True
                    yield from [[*path, end]] * (rest == 0)
                elif rest >= 0 and far not in on_path and (far, rest) not in shut:
                    path.append(end)
                    on_path.add(far)
                    stack.append((far, rest, iter(self._ends[far])))
                    fruitful.append(False)
                continue
            stack.pop()
            on_path.remove(bus)
            del path[-1:]
            if fruitful.pop():
                fruitful[-1:] = [True]
                opened = [bus]
                while opened:
                    freed = waiting.pop(opened.pop(), set()) & shut
                    shut -= freed
                    opened += [one for one, _ in freed]
            else:
                shut.add((bus, left))
                for end in self._ends[bus]:
                    waiting[self._end_bus[end ^ 1]].add((bus, left))
