"""Runs the commands of the walk-throughs, as their pages give them.

The iCEBreaker's bitstream and virtual board come from the cache that the boards' tests fill too.
"""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from legion_boards.catalog import get_board
from legion_boards.virtual import VirtualBoard
from scripts.pages import DOCS, ROOT
from tests.docs import manual

BOARD_PAGE = DOCS / "using/first-board.md"


@pytest.fixture
def run(tmp_path):
    """Runs a command in what looks like a clone, with the virtual environment active."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])

    def run(words, statuses=(0,)):
        done = subprocess.run(
            words, cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True, text=True
        )
        assert done.returncode in statuses, (words, done.stdout[-2000:], done.stderr[-2000:])
        return done.stdout

    return run


def steps(page):
    return [words for block in manual.blocks(page, "sh") for words in manual.commands(block)]


def test_from_a_photo_to_a_flashed_board(run, tmp_path):
    install, activate, *commands = steps(BOARD_PAGE)
    # These two made the environment that this test runs in.
    assert (install, activate) == (["make", "install"], ["source", ".venv/bin/activate"])
    printed = {}
    with VirtualBoard(get_board("icebreaker").core_config()) as board:
        for words in commands:
            words = [board.port if word == "auto" else word for word in words]
            words += ["--dry-run"] * (words[1] == "flash")
            # The doctor may rightly find that this machine lacks the loader's USB libraries.
            printed[words[1]] = run(words, (0, 1) if words[1] == "doctor" else (0,))
    assert printed.keys() == {"segment", "doctor", "flash", "selftest"}
    assert "nextpnr-ice40" in printed["doctor"]
    assert "top.bin" in printed["flash"]
    assert {path.name for path in tmp_path.glob("*.png")} == {
        "coffee.segments.png",
        "coins.segments.png",
    }


@pytest.mark.parametrize("name", ["first-core", "first-records"])
def test_from_generate_to_a_simulated_frame(run, name):
    *_, printed = map(run, steps(page := DOCS / f"using/{name}.md"))
    (promised,) = manual.blocks(page, "text")
    assert printed.startswith(promised)
