"""Records a release, from a checkout of its source:

    git worktree add ../release COMMIT
    PYTHONPATH=$(printf '../release/%s:' golden hw boards host) \\
        python -m tests.release.record ../release tests/release/COMMIT

A recording is never edited or made again. A new release gets a new folder.
"""

import json
import re
import sys
from pathlib import Path

from legion_boards.manifest import Manifest, file_digest
from tests.release import cores, devices, features, observe


def examples(checkout):
    pages = [*sorted(checkout.glob("*.md")), *sorted(checkout.glob("docs/**/*.md"))]
    return {
        f"{page.stem} {n}": code
        for page in pages
        for n, code in enumerate(
            re.findall(r"^```python\n(.*?)^```", page.read_text(), re.M | re.S)
        )
    } | {path.stem: path.read_text() for path in checkout.glob("examples/*.py")}


def write_manifest(checkout, folder):
    """The manifest of one of the release's own builds, beside a stand-in for its bitstream."""
    builds = json.loads((checkout / "docs/hardware/builds.json").read_text())
    (bitstream := folder / "top.bit").write_bytes(b"stands for the bitstream")
    named = {"bitstream": str(bitstream), "sha256": file_digest(bitstream)}
    Manifest(**builds["ulx3s-85f/folded/photo"], **named).save()
    bitstream.unlink()


def record(checkout, folder):
    folder.mkdir()
    observers = (*observe.OBSERVERS, observe.exchanges, *features.OBSERVERS)
    found = {observer.__name__: observer() for observer in observers}
    found |= {f"{name}_exchanges": devices.exchanges(name) for name in devices.DEVICES}
    found["cores"] = {name: cores.exported(name) | cores.driven(name) for name in cores.CORES}
    found |= {"summary": observe.write_outputs(folder), "examples": examples(checkout)}
    write_manifest(checkout, folder)
    for name, value in found.items():
        (folder / f"{name}.json").write_text(json.dumps(value, indent=1) + "\n")


if __name__ == "__main__":
    record(*map(Path, sys.argv[1:]))
