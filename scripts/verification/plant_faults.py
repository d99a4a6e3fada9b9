"""Plant a seeded sample of mutants in hw/, one at a time, and count those that the benches catch.

A survey first runs every bench with no fault, and notes which lines of hw/ each one reaches. Each
mutant then goes into a copy of the checkout and meets the benches that reach it, until one fails.
A mutant that cannot be built is no fault, and another is drawn. One that survives is missed, unless
harmless.toml says why it changes nothing.
"""

from __future__ import annotations

import argparse
import hashlib
import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
import tomllib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from scripts.pages import ROOT, markdown_table, replace_section
from scripts.verification.mutants import Mutant, mutants
from scripts.verification.witness import Testimony

WORK = ROOT / "build" / "faults"
PACKAGES = ("golden", "hw", "boards", "host")
BENCHES = ("sim", "tests/hw")
PAGE = "hardware/verification.md"

#: The share of the real faults that must be caught.
TARGET = 0.95


def harmless() -> dict[tuple[str, str, str, str], str]:
    """Why a mutant changes nothing, by its `key`."""
    entries = tomllib.loads(Path(__file__).with_name("harmless.toml").read_text(encoding="utf-8"))
    return {(e["file"], e["source"], e["old"], e["new"]): e["reason"] for e in entries["mutant"]}


def _copy(source: Path, target: Path) -> None:
    for name in (*PACKAGES, "sim", "tests", "scripts", "examples", "docs"):
        shutil.copytree(source / name, target / name)
    shutil.copy(source / "pyproject.toml", target)


def _pytest(root: Path, tests: Iterable[str], **environment: str) -> list[Testimony]:
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.json")
        environment["PYTHONPATH"] = os.pathsep.join(str(root / name) for name in (*PACKAGES, "."))
        environment |= {"LEGION_WITNESS": str(report), "LEGION_SIM_BUILDS": str(WORK / "sim")}
        plugins = ["-p", "no:cacheprovider", "-p", "scripts.verification.witness"]
        command = [sys.executable, "-m", "pytest", "-qx", "--tb=no", *plugins, *tests]
        subprocess.run(command, cwd=root, env=os.environ | environment, capture_output=True)
        return json.loads(report.read_text(encoding="utf-8")) if report.exists() else []


def survey(root: Path, benches: Sequence[str], each: Callable[..., Iterable[Any]]) -> Path:
    """The file of the benches' testimony with no fault. Each one's is kept until it may differ."""
    sources = sorted(
        path for name in ("golden", "hw", "sim") for path in root.glob(f"{name}/**/*.py")
    )
    shared = b"".join(path.read_bytes() for path in sources if not path.name.startswith("test_"))

    def testimony(bench: str) -> list[Testimony]:
        own = bench.encode() + (root / bench.partition("::")[0]).read_bytes()
        kept = WORK / f"{hashlib.sha256(shared + own).hexdigest()[:16]}.json"
        if not kept.exists():
            report = _pytest(root, [bench])
            if {one["outcome"] for one in report} != {"passed"}:
                raise SystemExit(f"{bench} fails with no fault planted")
            kept.write_text(json.dumps(report), encoding="utf-8")
        return json.loads(kept.read_text(encoding="utf-8"))

    whole = WORK / f"survey-{os.getpid()}.json"
    reports = each(testimony, benches)
    whole.write_text(json.dumps([one for report in reports for one in report]), encoding="utf-8")
    return whole


def benches_for(mutant: Mutant, testimonies: Sequence[Testimony]) -> list[str]:
    """The tests that reach a mutant: first those named after its part, then the cheapest."""
    cost: Counter[str] = Counter()
    for testimony in testimonies:
        cost[testimony["design"] or testimony["test"]] += round(1000 * testimony["seconds"])

    def reaches(testimony: Testimony) -> bool:
        reached = testimony["lines"]
        if mutant.lines:
            return any(line in mutant.lines for line in reached.get(mutant.file, []))
        # It runs on import, so it may matter to whatever its neighbours build.
        return any(Path(file).parent == Path(mutant.file).parent for file in reached)

    def order(testimony: Testimony) -> tuple[bool, bool, bool, int]:
        test, parts = testimony["test"], Path(mutant.file).with_suffix("").parts[2:]
        named = any(f"test_{part}" in test.partition("::")[0] for part in parts)
        aside, design = mutant.file not in testimony["lines"], testimony["design"]
        return aside, not design, not named, cost[design or test]

    return [testimony["test"] for testimony in sorted(filter(reaches, testimonies), key=order)]


def try_mutant(mutant: Mutant, root: Path, surveyed: Path) -> tuple[str, str]:
    """Whether it is "caught", "harmless", "missed" or "invalid", and by what or why."""
    if tests := benches_for(mutant, json.loads(surveyed.read_text(encoding="utf-8"))):
        with tempfile.TemporaryDirectory() as folder:
            _copy(root, Path(folder))
            mutant.plant(Path(folder))
            report = _pytest(Path(folder), tests, LEGION_SURVEY=str(surveyed))
        if report and report[-1]["outcome"] == "failed":
            return "caught", report[-1]["test"]
        if len(report) < len(tests) or report[-1]["outcome"] == "broken":
            return "invalid", "it cannot be built"
    if reason := harmless().get(mutant.key):
        return "harmless", reason
    ran = sum(one["outcome"] == "passed" for one in report) if tests else 0
    return "missed", f"{len(tests)} tests reach it, and {ran} ran and passed"


def campaign(
    drawn: Iterator[Mutant], count: int, root: Path, pool: ThreadPoolExecutor
) -> dict[Mutant, tuple[str, str]]:
    """The verdicts on the first `count` mutants that can be built."""
    files = (path for folder in BENCHES for path in sorted((root / folder).glob("test_*.py")))
    surveyed = survey(root, [str(path.relative_to(root)) for path in files], pool.map)

    def one(_: int) -> dict[Mutant, tuple[str, str]]:
        for mutant in drawn:
            verdict, why = try_mutant(mutant, root, surveyed)
            print(f"{verdict}: {mutant} ({why})", flush=True)
            if verdict != "invalid":
                return {mutant: (verdict, why)}
        return {}

    return {m: verdict for found in pool.map(one, range(count)) for m, verdict in found.items()}


def survivors(verdicts: dict[Mutant, tuple[str, str]]) -> str:
    """The table of those that were not caught."""
    rows = [
        [f"`{mutant.file.split('/', 2)[2]}`", "**Missed.**" if verdict == "missed" else why]
        for mutant, (verdict, why) in verdicts.items()
        if verdict != "caught"
    ]
    return markdown_table(["Survivor in", "Why it changes nothing"], sorted(rows))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="only mutants whose printed line has one of these")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=40, help="mutants to try (default: 40)")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--write", action="store_true", help="put the result in the docs")
    args = parser.parse_args()
    if args.write and args.words:
        parser.error("--write needs a sample of all the mutants")

    WORK.mkdir(parents=True, exist_ok=True)
    # A copy lets the checkout be edited meanwhile.
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(args.jobs) as pool:
        _copy(ROOT, root := Path(folder).resolve())
        every = [m for m in mutants(root) if not args.words or any(w in str(m) for w in args.words)]
        if not every:
            parser.error("no mutant matches")
        random.Random(args.seed).shuffle(every)
        verdicts = campaign(iter(every), args.count, root, pool)

    tally = Counter(verdict for verdict, _ in verdicts.values())
    real = tally["caught"] + tally["missed"]
    summary = (
        f"Of {len(verdicts)} mutants drawn from {len(every):,} with seed {args.seed}, "
        f"{real} are real faults, and the benches catch **{tally['caught']} of {real}**."
    )
    print(summary)
    if args.write:
        replace_section(PAGE, "faults", f"{summary}\n\n{survivors(verdicts)}")
    return int(tally["caught"] < TARGET * real)


if __name__ == "__main__":
    sys.exit(main())
