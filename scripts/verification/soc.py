"""`make soc`: the example firmware in LiteX's simulator, and the walk-through's bench by FuseSoC.

Each check is then given something wrong, which it must notice.
"""

from __future__ import annotations

import os
import runpy
import shutil
import signal
import subprocess
import sys
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from legion_golden.params import Params
from legion_golden.simulate import run_fixed
from scripts.pages import DOCS, ROOT

WORK, EXAMPLES = ROOT / "build" / "soc", ROOT / "examples"
SIMULATE = EXAMPLES / "soc" / "simulate.py"
#: What the firmware changes in the preset.
SETTINGS: dict[str, Any] = {"min_area": 20, "track": True}
#: The columns that the firmware prints. `green` is the grey.
COLUMNS = "track age area x y left top width height green xx yy xy edge label"
#: A command that takes more seconds than this has hung.
_LIMIT = 900


def run(log: str, *command: str | Path) -> tuple[int, str]:
    """A command's status and its output, which is kept in WORK too."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    with (WORK / log).open("wb") as file:
        process = subprocess.Popen(
            command,
            cwd=ROOT,
            env=os.environ | {"PATH": path},
            stdin=subprocess.DEVNULL,
            stdout=file,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
        try:
            process.wait(_LIMIT)
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
    return process.returncode, (WORK / log).read_bytes().decode(errors="replace").replace("\r", "")


def output_of(log: str, *command: str | Path) -> str:
    """What a command prints, if it succeeds."""
    status, text = run(log, *command)
    if status:
        sys.exit(f"{text[-3000:]}\nThat failed. All of its output is in {WORK / log}")
    return text


def belt() -> NDArray:
    """The frames that the firmware draws."""
    n, y, x = np.indices((4, 32, 48))
    along = x + y + 5 * n - 56
    disc = (x - 8 - 6 * n) ** 2 + (y - 8) ** 2 <= 25
    bar = (y >= 21) & (y < 27) & (along >= 0) & (along < 12)
    square = (n >= 2) & (x >= 51 - 4 * n) & (x < 58 - 4 * n) & (y >= 6) & (y < 13)
    return np.select([disc, bar, square], [40, 70, 20], 170 + x).astype(np.uint8)


def golden_lines(frames: NDArray) -> list[str]:
    """What the firmware should print for these frames, with one space between words."""
    arithmetic = runpy.run_path(str(SIMULATE))["CONFIG"].arithmetic
    params = Params.create(preset="objects", **SETTINGS)
    lines, memories = [COLUMNS.replace("green", "grey")], None
    for number, frame in enumerate(frames, 1):
        done = run_fixed(frame, params, arithmetic, memories)
        records, memories = done.results["regions"].records, done.memories
        lines.append(f"frame {number}: {len(records)} objects")
        lines += [" ".join(str(record[name]) for name in COLUMNS.split()) for record in records]
    return lines


def difference(printed: str, expected: list[str]) -> str:
    """The first line that is not as expected, or else nothing."""
    for line, wanted in zip_longest(printed.splitlines(), expected, fillvalue=""):
        if line.split() != wanted.split():
            return f"the firmware printed {line!r} where the golden model has {wanted!r}"
    return ""


def check_firmware() -> None:
    print("Building the SoC, and booting it in LiteX's simulator", flush=True)
    text = output_of("litex.log", sys.executable, SIMULATE)
    printed, ended, _ = text.partition("legion firmware: begin\n")[2].partition("legion firmware")
    print(printed, end="")
    if not ended:
        sys.exit(f"The firmware did not run to its end; see {WORK / 'litex.log'}")
    frames = belt()
    if wrong := difference(printed, golden_lines(frames)):
        sys.exit(f"Wrong: {wrong}")
    if printed not in (DOCS / "using/soc.md").read_text(encoding="utf-8"):
        sys.exit("docs/using/soc.md does not show what the firmware printed")
    frames[-1, 8, 32] = 0
    if not (wrong := difference(printed, golden_lines(frames))):
        sys.exit("The comparison did not notice a changed pixel")
    print(f"The records equal the golden model's.\nWith one pixel changed they do not: {wrong}")


def check_fusesoc() -> None:
    print("Running the walk-through's bench with FuseSoC", flush=True)
    library = output_of("library.log", sys.executable, "-m", "legion_fpga.fusesoc").strip()
    # A file of its own keeps FuseSoC from the user's libraries and cache.
    (settings := WORK / "fusesoc.conf").write_text("[main]\ncache_root = cache\n", encoding="utf-8")

    def command(examples: Path) -> list[str | Path]:
        roots = [f"--cores-root={root}" for root in (library, examples)]
        target = ["--target=sim", "--clean", f"--work-root={WORK / 'fusesoc'}", "first_frame"]
        return [sys.executable, "-m", "fusesoc.main", "--config", settings, *roots, "run", *target]

    if "...333333333..4." not in output_of("fusesoc.log", *command(EXAMPLES)):
        sys.exit(f"The bench printed no labels; see {WORK / 'fusesoc.log'}")
    (planted := WORK / "planted").mkdir(exist_ok=True)
    (WORK / "FUSESOC_IGNORE").touch()
    for path in EXAMPLES.glob("first_frame*"):
        text = path.read_text(encoding="utf-8").replace("...##.........#.", "...###........#.")
        (planted / path.name).write_text(text, encoding="utf-8")
    status, text = run("planted.log", *command(planted))
    if not status or "pixel 101 has label 3, and not 0" not in text:
        sys.exit(f"The target did not fail for a changed pixel; see {WORK / 'planted.log'}")
    print("The bench gives the manual's labels. With one pixel changed, the target fails.")


def main() -> None:
    if missing := [t for t in ("riscv64-unknown-elf-gcc", "iverilog") if not shutil.which(t)]:
        sys.exit(f"{missing[0]} is not installed; docs/using/soc.md lists the packages")
    WORK.mkdir(parents=True, exist_ok=True)
    check_fusesoc()
    check_firmware()


if __name__ == "__main__":
    main()
