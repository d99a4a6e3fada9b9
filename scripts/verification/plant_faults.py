"""Plant a seeded sample of mutants in hw/, one at a time, and count those that the benches catch.

A survey first runs the benches with no fault, and notes which lines of hw/ each one reaches. Each
mutant then goes into a copy of the checkout and meets the benches that reach it, until one fails.
A mutant that cannot be built is no fault, and another is drawn. One that survives is missed, unless
harmless.toml says why it changes nothing.
"""

from __future__ import annotations

import argparse
import hashlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Lock
from typing import Any

from scripts.pages import ROOT, markdown_table, replace_section
from scripts.verification.fault_lists import GROUPS, chosen, harmless, own_benches
from scripts.verification.mutants import Mutant, mutants
from scripts.verification.witness import Testimony

WORK = ROOT / "build" / "faults"
PACKAGES = ("golden", "hw", "boards", "host")
BENCHES = ("sim", "tests/hw")
PAGE = "hardware/verification.md"

#: The share of the real faults that must be caught.
TARGET = 0.95

Verdict = tuple[str, str]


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


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def survey(root: Path, benches: Sequence[str], each: Callable[..., Iterable[Any]]) -> Path:
    """The file of the benches' testimony with no fault. Each one's is kept until it may differ."""
    sources = sorted(
        path for name in ("golden", "hw", "sim") for path in root.glob(f"{name}/**/*.py")
    )
    shared = [path.read_bytes() for path in sources if not path.name.startswith("test_")]

    def testify(bench: str) -> Path:
        own = (root / bench.partition("::")[0]).read_bytes()
        if not (kept := WORK / f"{_digest(shared, bench, own)}.json").exists():
            report = _pytest(root, [bench])
            if {one["outcome"] for one in report} != {"passed"}:
                last = report[-1]["test"] if report else bench
                raise SystemExit(f"{last} fails with no fault planted")
            kept.write_text(json.dumps(report), encoding="utf-8")
        return kept

    files = list(each(testify, benches))
    whole = WORK / f"survey-{_digest([file.name for file in files])}.json"
    reports = (json.loads(file.read_text(encoding="utf-8")) for file in files)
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


def try_mutant(mutant: Mutant, root: Path, surveyed: Path) -> Verdict:
    """Whether it is "caught", "harmless", "missed" or "invalid", and by what or why.

    What the benches say is kept as long as their survey, so a campaign can be stopped and resumed.
    """
    tests = benches_for(mutant, json.loads(surveyed.read_text(encoding="utf-8")))
    kept = WORK / f"trial-{_digest(surveyed.name, mutant)}.json"
    if tests and not kept.exists():
        with tempfile.TemporaryDirectory() as folder:
            _copy(root, Path(folder))
            mutant.plant(Path(folder))
            report = _pytest(Path(folder), tests, LEGION_SURVEY=str(surveyed))
        kept.write_text(json.dumps(report), encoding="utf-8")
    report = json.loads(kept.read_text(encoding="utf-8")) if tests else []
    if report and report[-1]["outcome"] == "failed":
        return "caught", report[-1]["test"]
    if len(report) < len(tests) or (report and report[-1]["outcome"] == "broken"):
        return "invalid", "it cannot be built"
    if reason := harmless().get(mutant.key):
        return "harmless", reason
    ran = sum(one["outcome"] == "passed" for one in report)
    return "missed", f"{len(tests)} tests reach it, and {ran} ran and passed"


def campaign(
    drawn: Mapping[Mutant, Sequence[str]], count: int, root: Path, jobs: int
) -> dict[Mutant, Verdict]:
    """The verdicts of their benches on the first `count` mutants that can be built."""
    waiting, surveys, lock = iter(drawn), dict[Sequence[str], Path](), Lock()

    def one(_: int) -> dict[Mutant, Verdict]:
        for mutant in waiting:
            with lock:
                if (benches := drawn[mutant]) not in surveys:
                    with ThreadPoolExecutor(jobs) as others:
                        surveys[benches] = survey(root, benches, others.map)
            verdict, why = try_mutant(mutant, root, surveys[benches])
            print(f"{verdict}: {mutant} ({why})", flush=True)
            if verdict != "invalid":
                return {mutant: (verdict, why)}
        return {}

    with ThreadPoolExecutor(jobs) as pool:
        return {m: said for found in pool.map(one, range(count)) for m, said in found.items()}


def draw(root: Path, seed: int, *, parts: str | None) -> dict[Mutant, Sequence[str]]:
    """Mutants in a random order, which edits elsewhere leave as it is, each with its benches."""
    files = (path for folder in BENCHES for path in sorted((root / folder).glob("test_*.py")))
    benches = tuple(path.relative_to(root).as_posix() for path in files)
    earlier: Counter[object] = Counter()

    def lot(mutant: Mutant) -> str:
        """Like changes in one line share a key, but must not be drawn together."""
        earlier[mutant.key] += 1
        return _digest(seed, *[mutant.key] * earlier[mutant.key])

    every = sorted(mutants(root), key=lot)
    found = ((mutant, own_benches(mutant, parts) if parts else benches) for mutant in every)
    return {mutant: its for mutant, its in found if its is not None}


def survivors(verdicts: dict[Mutant, Verdict]) -> str:
    """The table of those that were not caught, after a blank line, if there are any."""
    rows = [
        [f"`{mutant.file.split('/', 2)[2]}`", "**Missed.**" if verdict == "missed" else why]
        for mutant, (verdict, why) in verdicts.items()
        if verdict != "caught"
    ]
    table = markdown_table(["Survivor in", "Why it changes nothing"], sorted(rows))
    return f"\n\n{table}" if rows else ""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="only mutants whose printed line has one of these")
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "--parts",
        nargs="?",
        const="core",
        choices=GROUPS,
        help="only the core's parts, or a station's, that have benches of their own",
    )
    source.add_argument("--chosen", action="store_true", help="all the faults in chosen.toml")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=40, help="mutants to draw (default: 40)")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--write", action="store_true", help="put the result in the docs")
    args = parser.parse_args()
    if args.write and (args.words or args.chosen):
        parser.error("--write needs a fair sample, so it takes neither words nor --chosen")

    WORK.mkdir(parents=True, exist_ok=True)
    # A copy lets the checkout be edited meanwhile.
    with tempfile.TemporaryDirectory() as folder:
        _copy(ROOT, root := Path(folder).resolve())
        every = chosen(root) if args.chosen else draw(root, args.seed, parts=args.parts)
        drawn = {m: b for m, b in every.items() if any(w in str(m) for w in args.words or [""])}
        if not drawn:
            parser.error("no mutant matches")
        verdicts = campaign(drawn, len(drawn) if args.chosen else args.count, root, args.jobs)

    tally = Counter(verdict for verdict, _ in verdicts.values())
    real = len(drawn) if args.chosen else tally["caught"] + tally["missed"]
    summary = f"The benches catch **{tally['caught']} of the {real}** chosen faults."
    if not args.chosen:
        summary = (
            f"Of {len(verdicts)} mutants drawn from {len(drawn):,} in "
            f"{'those parts' if args.parts else 'all the hardware'} with seed {args.seed}, "
            f"{real} are real faults, and the benches catch **{tally['caught']} of {real}**."
        )
    print(summary)
    if args.write:
        section = "station-faults" if args.parts == "station" else "faults"
        replace_section(PAGE, section, summary + survivors(verdicts))
    return int(tally["caught"] < (1 if args.chosen else TARGET) * real)


if __name__ == "__main__":
    sys.exit(main())
