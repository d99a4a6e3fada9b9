"""An upper bound on how long each bench takes in simulated time.

Scenes and stalls are seeded, so that time is exact. Holding a bench to it catches the faults that
give the right labels late. A quicker bench passes, and RECORD=1 lowers its bound, or gives a new
bench one. A bound rises only with RECORD set to the reason, which is then kept beside it.
"""

import json
import os
from pathlib import Path

import cocotb
from cocotb.triggers import Timer
from filelock import FileLock

RECORD = Path(__file__).with_name("clocks.json")
RECORDING = os.environ.get("RECORD", "")
_ADVICE = "if that is intended, run it with RECORD='the reason'"


def _test():
    """pytest's name for the test under way, which the simulator's process inherits."""
    return Path(os.environ["PYTEST_CURRENT_TEST"].rpartition(" ")[0]).name


def _read():
    return json.loads(RECORD.read_text(encoding="utf-8"))


def _bound(entry):
    """An entry is a bound, or a bound and the reason for which it last rose."""
    return entry[0] if isinstance(entry, list) else entry


def check(nanoseconds, lock):
    """Hold a bench that has passed to its bound, or record it."""
    with FileLock(lock):
        bounds = _read()
        due = _bound(bounds.get(_test()))
        assert due or RECORDING, "the bench has no bound; run it with RECORD=1"
        late = due is not None and nanoseconds > due
        explained = RECORDING not in ("", "1")
        assert explained or not late, f"the bench took {nanoseconds} ns, over {due}; {_ADVICE}"
        if RECORDING and nanoseconds != due:
            bounds[_test()] = [nanoseconds, RECORDING] if late else nanoseconds
            lines = (f"{json.dumps(name)}: {json.dumps(bounds[name])}" for name in sorted(bounds))
            RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8", newline="\n")


def stop_if_late():
    """Inside a bench: fail as soon as its time is up, so that a design that hangs is seen early."""

    async def deadline(due):
        await Timer(due + 100, "ns")
        raise AssertionError(f"the bench has run past its {due} ns; {_ADVICE}")

    if not RECORDING and (due := _bound(_read().get(_test()))):
        cocotb.start_soon(deadline(due))
