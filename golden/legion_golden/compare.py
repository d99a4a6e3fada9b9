"""What it means for hardware to equal the golden model."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .errors import LegionError, RunLimitError, TooManyRegionsError
from .run import Run

#: A run, or the limit that stopped it.
Ending = Run | LegionError


def ending(run: Callable[..., Run], *arguments: Any, **keywords: Any) -> Ending:
    """How a call ends. Reaching a limit is the right answer if the golden model does too."""
    try:
        return run(*arguments, **keywords)
    except (RunLimitError, TooManyRegionsError) as limit:
        return limit


def difference(found: Ending, golden: Ending) -> str | None:
    """The first way in which hardware did otherwise: limits, labels, counts, events, results."""
    if not (isinstance(found, Run) and isinstance(golden, Run)):
        ours, theirs = ("labels came" if isinstance(e, Run) else str(e) for e in (found, golden))
        return None if ours == theirs else f"in hardware {ours}, and in the golden model {theirs}"
    if (wrong := np.argwhere(found.avalanches != golden.avalanches)).size:
        y, x = wrong[0]
        return (
            f"{len(wrong):,} labels differ from the golden model's, the first at x={x}, y={y} "
            f"({found.avalanches[y, x]}, not {golden.avalanches[y, x]})"
        )
    for name, counted, due in (
        ("events", found.event_count, golden.event_count),
        ("firings", found.firings, golden.firings),
        ("periods", found.periods, golden.periods),
    ):
        if counted != due:
            return f"{counted:,} {name} differ from the golden model's {due:,}"
    if not found.untraced:
        for n in np.flatnonzero((found.events != golden.events) | (found.times != golden.times))[
            :1
        ]:
            return (
                f"the events differ from the golden model's, first at number {n + 1} "
                f"({found.events[n]}, not {golden.events[n]})"
            )
    return _parts_difference(found, golden) or _recording_difference(found, golden)


def _recording_difference(found: Run, golden: Run) -> str | None:
    for name in ("spikes", "traces"):
        ours, theirs = getattr(found, name), getattr(golden, name)
        if theirs is None:
            continue
        if (count := 0 if ours is None else ours.size) != theirs.size:
            return f"the {name} have {count:,} rows, and in the golden model {theirs.size:,}"
        for n in np.flatnonzero(ours != theirs)[:1] if count else ():
            return (
                f"the {name} differ from the golden model's, first at row {n + 1} "
                f"({ours[n]}, not {theirs[n]})"
            )
    return None


def _parts_difference(found: Run, golden: Run) -> str | None:
    for name, value in golden.status.items():
        if found.status.get(name) != value:
            return f"{name} is {found.status.get(name)}, and in the golden model {value}"
    for name, (header, records) in golden.results.items():
        if name not in found.results:
            return f"no results came on {name}"
        ours = found.results[name]
        if not header.items() <= ours.header.items() or ours.records.size != records.size:
            return (
                f"{name} has {ours.records.size} records after {ours.header}, and in the golden "
                f"model {records.size} after {header}"
            )
        for n in np.flatnonzero(ours.records != records)[:1]:
            return (
                f"{name} differs from the golden model's, first at record {n + 1} "
                f"({ours.records[n]}, not {records[n]})"
            )
    return None
