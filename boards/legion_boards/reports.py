"""Reading what yosys and nextpnr say about a design."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from legion_golden.errors import LegionError

from .families import Family

_USAGE = re.compile(r"Info:\s+(\w+):\s+(\d+)/\s*\d+\s+\d+%")


@dataclass(frozen=True)
class Timing:
    """One clock of the routed design."""

    domain: str
    clock_mhz: float
    #: Rounded down to two places.
    fmax_mhz: float
    #: The two cells at the ends of its slowest path.
    slowest: str


def resources(family: Family, bels: Mapping[str, int]) -> dict[str, int]:
    """`Chip` resources used, from counts under nextpnr's names."""
    return {
        resource: math.ceil(sum(bels.get(name, 0) * share for name, share in shares.items()))
        for resource, shares in family.bels.items()
    }


def logged_usage(line: str) -> dict[str, int]:
    """The count on one line of the table that nextpnr logs before it places; otherwise nothing."""
    match = _USAGE.match(line)
    return {match[1]: int(match[2])} if match else {}


def routed_usage(report: Path, log: Path) -> dict[str, int]:
    """The counts in nextpnr's report, or in its log where those are larger.

    For Gowin parts only the log counts the LUTs that adders and LUT RAM take the place of.
    """
    used = {
        name: bel["used"] for name, bel in json.loads(report.read_bytes())["utilization"].items()
    }
    for line in log.read_text(encoding="utf-8").splitlines():
        used |= {name: max(count, used.get(name, 0)) for name, count in logged_usage(line).items()}
    return used


def routed_clocks(report: Path, rates: Mapping[str, int]) -> list[Timing]:
    """The timing of each domain in `rates`. nextpnr must have checked those clocks, and no other.

    On Lattice parts it works the clocks out from the PLL's dividers, so this checks them too.
    """
    content = json.loads(report.read_bytes())
    left, found = dict(sorted(content["fmax"].items())), []
    for domain, hz in rates.items():
        mhz = hz / 1e6
        fits = [n for n, c in left.items() if math.isclose(c["constraint"], mhz, rel_tol=1e-3)]
        # A clock's net often bears its domain's name, which tells two of one frequency apart.
        for name in ([name for name in fits if domain in name] or fits)[:1]:
            fmax_mhz = math.floor(left.pop(name)["achieved"] * 100) / 100
            found.append(Timing(domain, mhz, fmax_mhz, _slowest(content, name)))
    if left or len(found) < len(rates):
        timed = ", ".join(f"{n} at {c['constraint']:g} MHz" for n, c in content["fmax"].items())
        due = " and ".join(f"one clock at {hz / 1e6:g} MHz" for hz in rates.values())
        raise LegionError(
            f"nextpnr timed {timed or 'no clock'}, not {due}; "
            f"check the board's PLL, and see {report}"
        )
    return found


def routed_timing(report: Path, clock_hz: int) -> Timing:
    """The same, for a design with one clock."""
    return routed_clocks(report, {"sync": clock_hz})[0]


def _slowest(report: Mapping[str, Any], clock: str) -> str:
    ends = (
        f"{path['path'][0]['to']['cell']} to {path['path'][-1]['to']['cell']}"
        for path in report.get("critical_paths", ())
        if path["from"].endswith(clock) and path["to"].endswith(clock)
    )
    return next(ends, "an unnamed path")


def flip_flops(statistics: Path) -> int:
    """The flip-flops in the output of yosys's `stat -json`."""
    cells = json.loads(statistics.read_bytes())["design"]["num_cells_by_type"]
    return sum(count for name, count in cells.items() if re.search("DFF|_FF$", name))
