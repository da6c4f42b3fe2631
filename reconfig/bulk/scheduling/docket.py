"""The requests in whole periods, and the rules between them.

Periods count from 0. A plan is a start for each request, and a set of requests is an integer of bits.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from reconfig.bulk.request_schema import TIMES
from reconfig.bulk.scheduling.year import Year
from reconfig.bulk.strays import require_no_strays
from reconfig.core.case import TableCase
from reconfig.core.errors import InputError, Issue
from reconfig.grid.scenarios import split_names

Plan = tuple[int, ...]
_TABLE = 'table "requests"'


class Job(NamedTuple):
    id: str
    elements: tuple[str, ...]
    duration: int
    window: range  # the periods in which it may be out
    starts: range

    @property
    def reach(self) -> range:
        """The periods in which some start has it out."""
        return range(self.starts[0], self.starts[-1] + self.duration)

    def span(self, start: int) -> range:
        return range(start, start + self.duration)


class Limit(NamedTuple):
    """The needs of the requests that are out together may not pass `most`."""

    words: str
    need: Mapping[int, float]
    most: float


class Order(NamedTuple):
    words: str
    first: int
    then: int


class Docket:
    def __init__(
        self, jobs: Sequence[Job], limits: Sequence[Limit], orders: Sequence[Order], periods: int
    ) -> None:
        self.jobs, self.limits, self.orders, self.periods = jobs, limits, orders, periods
        self._limits_of = [[one for one in limits if at in one.need] for at in range(len(jobs))]
        self._joins: dict[tuple[int, int], bool] = {}
        self._ordered = [0] * len(jobs)
        for _, first, then in orders:
            self._ordered[first] |= 1 << then
            self._ordered[then] |= 1 << first

    def may_join(self, out: int, job: int) -> bool:
        """Whether `job` may be out beside these."""
        if (out, job) not in self._joins:
            together = members(out | 1 << job)
            self._joins[out, job] = not out & self._ordered[job] and all(
                sum(need.get(at, 0) for at in together) <= most + 1e-9
                for _, need, most in self._limits_of[job]
            )
        return self._joins[out, job]

    def free_starts(self, job: int, placed: Mapping[int, int], out: Sequence[int]) -> Iterator[int]:
        """The starts that break no rule, given the starts of other requests and what they have `out`."""
        own = self.jobs[job]
        low, high = own.starts.start, own.starts.stop
        for _, first, then in self.orders:
            if then == job and first in placed:
                low = max(low, placed[first] + self.jobs[first].duration)
            if first == job and then in placed:
                high = min(high, placed[then] - own.duration + 1)
        run = 0
        for period in range(low, high + own.duration - 1):
            run = run + 1 if self.may_join(out[period], job) else 0
            if run >= own.duration:
                yield period - own.duration + 1

    def flip(self, out: list[int], job: int, start: int) -> None:
        """Put a request into `out`, or take it away."""
        for period in self.jobs[job].span(start):
            out[period] ^= 1 << job

    def out(self, plan: Plan) -> list[int]:
        """By period."""
        out = [0] * self.periods
        for job, start in enumerate(plan):
            self.flip(out, job, start)
        return out

    def allows(self, plan: Plan) -> bool:
        out, placed = [0] * self.periods, dict[int, int]()
        for job, start in enumerate(plan):
            if start not in self.free_starts(job, placed, out):
                return False
            placed[job] = start
            self.flip(out, job, start)
        return True

    def candidates(self, period: int) -> list[int]:
        return [at for at, job in enumerate(self.jobs) if period in job.reach]

    def sets(self, period: int, most: int) -> list[int] | None:
        """Every set that the rules let be out in a period; None if there are more than `most`."""
        found = [0]
        for job in self.candidates(period):
            joined = [out | 1 << job for out in found if self.may_join(out, job)]
            own = self.jobs[job]
            always = own.starts[-1] <= period < own.starts[0] + own.duration
            found = joined if always else found + joined
            if len(found) > most:
                return None
        return found


def members(out: int) -> list[int]:
    return [at for at in range(out.bit_length()) if out >> at & 1]


def period_of(case: TableCase, asked: str | None) -> str:
    """Weeks, unless a request speaks of days."""
    daily = [days for _, days in TIMES.values() if case._tables["requests"][days].notna().any()]
    if daily and asked == "week":
        message = 'Days do not fit period="week". Give weeks here, or leave that option out.'
        raise InputError(Issue(message, _TABLE, column=daily[0]))
    return asked or ("day" if daily else "week")


def read_docket(case: TableCase, year: Year, max_outages: int | None) -> Docket:
    rows, crews = case._tables["requests"].to_dict("records"), case._tables["crews"]
    if not rows:
        raise InputError(
            'The case has no requests. Add the table "requests", or give it with --data requests.csv: '
            "id, elements, duration_weeks, and if you wish first_week and last_week."
        )
    require_no_strays(case, "requests")
    elements = {*case._tables["branches"]["id"], *case._tables["generators"]["id"]}
    if issues := [issue for row in rows for issue in _faults(row, year)]:
        raise InputError(issues)
    jobs = [_job(row, elements, year) for row in rows]
    place = {job.id: at for at, job in enumerate(jobs)}
    counts = [1.0 if pd.isna(row["crew_count"]) else row["crew_count"] for row in rows]
    limits = [
        Limit(
            f'crew "{crew}" has {available:g} available',
            {at: counts[at] for at, row in enumerate(rows) if row["crew"] == crew},
            available,
        )
        for crew, available in zip(crews["id"], crews["available"], strict=True)
    ]
    if max_outages:
        limits.append(Limit(f"max_outages is {max_outages}", dict.fromkeys(place.values(), 1), max_outages))
    orders = []
    for at, row in enumerate(rows):
        for name in split_names(row["not_with"], set(place)):
            limits.append(Limit(f"{row['id']} may not overlap {name}", {at: 1, place[name]: 1}, 1))
        for name in split_names(row["after"], set(place)):
            orders.append(Order(f"{row['id']} comes after {name}", place[name], at))
    return Docket(jobs, limits, orders, len(year))


def _given(row: Mapping[str, Any], what: str, year: Year) -> tuple[str, int] | None:
    """The column that is filled, and its value in periods, counted from 1."""
    weeks, days = TIMES[what]
    if pd.notna(row[days]):
        return days, int(row[days])
    if pd.isna(row[weeks]):
        return None
    size = 7 if year.period == "day" else 1
    return weeks, size * int(row[weeks]) - (size - 1) * (what in ("first", "start"))


def _faults(row: Mapping[str, Any], year: Year) -> Iterator[Issue]:
    if not _given(row, "duration", year):
        message = f'Request "{row["id"]}" has no duration. Enter it here, or in duration_days.'
        yield Issue(message, _TABLE, column="duration_weeks")
    for what in ("first", "last", "start"):
        if (given := _given(row, what, year)) and given[1] > len(year):
            yield Issue(
                f'Request "{row["id"]}" has {row[given[0]]:g}, but the year ends with {year.period} '
                f"{len(year)}. Lower it, or lengthen the load_curve.",
                _TABLE,
                column=given[0],
            )


def _job(row: Mapping[str, Any], elements: set[str], year: Year) -> Job:
    value = {what: given[1] for what in TIMES if (given := _given(row, what, year))}
    window = range(value.get("first", 1) - 1, value.get("last", len(year)))
    starts = range(window.start, window.stop - value["duration"] + 1)
    if "start" in value:
        starts = range(value["start"] - 1, value["start"]) if value["start"] - 1 in starts else range(0)
    return Job(row["id"], tuple(split_names(row["elements"], elements)), value["duration"], window, starts)
