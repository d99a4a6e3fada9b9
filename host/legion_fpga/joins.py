"""What the stream `joins` says of how `scene` joined its fragments."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from legion_golden.parts.scene.spec import JOINS, PERIODS
from legion_golden.run import EVENT, Run


def owners(records: NDArray, detail: int) -> Iterator[NDArray[np.int64]]:
    """Each fragment's leader: before the second layer, and after each of its periods.

    Fragments count from 1, so the first entry is not used.
    """
    leader, when = (np.append(0, records[name]).astype(np.int64) for name in ("leader", "period"))
    yield (now := np.arange(leader.size))
    for period in range(1, PERIODS[detail] + 1):
        yield (now := np.where(when[now] == period, leader[now], now))


def with_joins(run: Run, detail: int) -> Run:
    """The run with the second layer's avalanches after the first's, if it has that layer.

    Neither layer has a time of its own, so each period's events are spread over one unit of it.
    """
    if JOINS.name not in run.results or not run.events.size:
        return run
    # In the first layer's last period, each fragment fires once and whole, in the order of birth.
    fragments = run.events[run.events["period"] == run.periods - 1]
    parts = [run.events]
    _, *later = owners(run.results[JOINS.name].records, detail)
    for period, leaders in enumerate(later, run.periods):
        sizes = np.bincount(leaders[1:] - 1, fragments["size"], fragments.size)
        parts.append(events := fragments[sizes > 0])
        events["size"], events["period"] = sizes[sizes > 0], period
    events = np.concatenate(parts, dtype=EVENT)
    periods = events["period"]
    places = np.arange(periods.size) - periods.searchsorted(periods) + 0.5
    return replace(run, events=events, times=periods + places / np.bincount(periods)[periods])


def join_notices(run: Run) -> tuple[str, ...]:
    """One, if the table of fragments filled."""
    if JOINS.name not in run.results or not (header := run.results[JOINS.name].header)["full"]:
        return ()
    return (
        f"the table of {header['count']:,} fragments filled, so some small or busy parts were "
        "given to their neighbours; crop the picture, or scale it down",
    )
