"""Measure the hardware's clock counts and the software's speed, for docs/hardware/.

Clock counts are exact. Wall times depend on the machine, so run this on an idle one and compare
them only with each other.
"""

from __future__ import annotations

import argparse

from scripts.benchmarks import (
    cores,
    hardware,
    lanes,
    objects,
    regions,
    scene,
    software,
    sweep,
    tracks,
)
from scripts.pages import replace_section

PARTS = {
    "hardware": hardware.sections,
    "cores": cores.sections,
    "lanes": lanes.sections,
    "regions": regions.sections,
    "tracker": tracks.sections,
    "objects": objects.sections,
    "scene": scene.sections,
    "sweep": sweep.sections,
    "software": software.sections,
}

#: The long tables, which have a page of their own.
LISTINGS = ("ulx3s-85f", "sizes", "paper", "photo", "icebreaker")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, help="run just this part")
    parser.add_argument("--write", action="store_true", help="put the tables in the docs too")
    args = parser.parse_args()
    for part in [args.only] if args.only else PARTS:
        for name, text in PARTS[part]():
            print(f"## {name}\n\n{text}\n", flush=True)
            if args.write:
                page = "clock-counts" if name in LISTINGS else "performance"
                page = part if part in ("regions", "tracker", "objects", "scene", "sweep") else page
                page = "sizing" if part == "lanes" else page
                replace_section(f"hardware/{page}.md", name, text)


if __name__ == "__main__":
    main()
