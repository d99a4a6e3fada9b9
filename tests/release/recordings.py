"""Reading what `record.py` wrote. A release has no recording of what came after it."""

import json
from pathlib import Path

FOLDER = Path(__file__).parent
#: Oldest first.
RELEASES = ("d0f9ab4", "d59f148")


def recorded(release, name):
    return json.loads((FOLDER / release / f"{name}.json").read_text())


def those_with(*names):
    """Each (release, name) that was recorded. The latest release must have every one."""
    return [
        (release, name)
        for release in RELEASES
        for name in names
        if release == RELEASES[-1] or (FOLDER / release / f"{name}.json").exists()
    ]


def cut_to(old, new):
    """`new` without the keys that were added after `old`."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {key: cut_to(old[key], new[key]) for key in old if key in new}
    return new
