"""What goes to a worker: the scenarios. It builds their judges once, and keeps them for its next task."""

from __future__ import annotations

import threading
import uuid
from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import TypeVar

import numpy as np

from reconfig.bulk.conditions import Condition
from reconfig.bulk.judges import judge_of
from reconfig.bulk.verdicts import Judge
from reconfig.core.execution import Workers

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")
_own = threading.local()
_KEPT_BENCHES = 2


class Bench:
    def __init__(self, conditions: Sequence[Condition], flow: str, splits: bool = True) -> None:
        self._splits = splits
        self.conditions, self.flow, self._token = conditions, flow, uuid.uuid4()

    def judge(self, at: int) -> Judge:
        benches = vars(_own).setdefault("benches", {})
        judges = benches[self._token] = benches.pop(self._token, {})
        if len(benches) > _KEPT_BENCHES:
            del benches[next(iter(benches))]
        if at not in judges:
            judges[at] = judge_of(self.conditions[at], self.flow)
            judges[at].splits = self._splits
            judges[at].most_bytes /= len(self.conditions)
        return judges[at]

    @property
    def block(self) -> int:
        """States in a task: enough to repay its overhead, and few enough for a table of states by buses."""
        size = max(len(one.counted) + len(one.odds.up) / 2 for one in self.conditions)
        least, most, cells = (256, 16384, 2**20) if self.flow == "dc" else (16, 256, 2**15)
        return int(np.clip(2 ** int(np.log2(cells / size)), least, most))

    def in_order(
        self, workers: Workers, work: Callable[[_Item], _Answer], items: Iterable[_Item]
    ) -> Generator[_Answer, None, None]:
        """The AC solvers hold the interpreter lock, and so need processes, which a few tasks do not repay."""
        items = iter(items)
        ahead = list(islice(items, 4))
        if len(ahead) < 4 and self.flow == "ac":
            workers = replace(workers, jobs=1)
        try:
            yield from workers.in_order(work, chain(ahead, items), processes=self.flow == "ac")
        finally:
            vars(_own).clear()
