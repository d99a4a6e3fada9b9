"""From a board and a core to a bitstream that meets timing, through a cache."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from filelock import FileLock, Timeout

from legion_golden.config import CoreConfig
from legion_golden.errors import LegionError
from legion_hw.identity import stamped

from . import fit, manifest, reports
from .baud import require_baud
from .board import Board
from .cache import cache_dir
from .designs import Design
from .designs.station import StationDesign
from .designs.uart import UartDesign
from .families import get_family
from .manifest import Manifest
from .pins import make_platform
from .stations import Camera
from .tools import Tool, dotted, find_tool
from .top import BoardTop

#: Placements differ by a few percent, so a miss that is this close is worth the next seed.
NEAR_MISS = 0.93
SEEDS = (1, 2, 3)

#: What the tools print as they start on something slow, and what a person is told of it.
_MILESTONES = {
    "Preparing to run": "compiling a tool for this machine, once; this can take minutes",
    "Info: Routing..": "routing",
}


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


class Build:
    """One design for one board, with its folder in the cache.

    The folder is named by everything that the tools are given, and their versions. So it changes
    with the sources and the configuration exactly when the design does.

    The core is behind the UART, and with a `camera` it is between that and a screen too.
    """

    def __init__(
        self,
        board: Board,
        config: CoreConfig,
        *,
        camera: Camera | None = None,
        tools: str = "pip",
        progress: Callable[[str], None] = lambda step: None,
    ) -> None:
        require_baud(board)
        fit.require_fit(board, config, fit.least_needs(board, config), at_least=True)
        self.board, self.config, self._progress = board, config, progress
        self._make_design: Callable[[Board, CoreConfig], Design] = (
            partial(StationDesign, camera) if camera else UartDesign
        )
        self.family = get_family(board.chip.family)
        oldest = self.family.oldest
        self._tools = [find_tool(name, tools, oldest.get(name)) for name in self.family.tools]
        for tool in self._tools:
            if tool.name in oldest and not tool.release:
                progress(
                    f"{tool.name} gives no version; it must be {dotted(oldest[tool.name])} or later"
                )
        self._versions = {tool.name: tool.version for tool in self._tools}
        progress("generating the design")
        files, self._arguments = self._plan(0)
        self.build_hash = _digest(files)[:8]
        key = _digest([files, self._arguments, self._versions])[:16]
        self.folder = cache_dir() / "bitstreams" / f"{board.name}-{key}"

    def synthesise(self) -> Path:
        """The netlist, in yosys's JSON."""
        with self._locked():
            return self._synthesise()

    def bitstream(self, seed: int | None = None) -> Manifest:
        """A bitstream that meets timing. Given a `seed`, only that placement is tried."""
        with self._locked():
            cached = Manifest.load(self.folder)
            if cached and seed in (None, cached.seed):
                self._progress("found in the cache")
                return cached
            self._synthesise()
            seed, clocks = self._close_timing(SEEDS if seed is None else (seed,))
            self._progress("writing the bitstream")
            self._run(self._tools[2], self._arguments[2])
            made = self._describe(seed, clocks)
            made.save()
            return made

    def _plan(self, stamp: int) -> tuple[Mapping[str, str], list[list[str]]]:
        """The tools' input files and their arguments, from Amaranth's platform."""
        options = self.family.synth_options
        if self.config.engine == "array":
            options = f"{options} {self.family.array_options}".strip()
        design = self._make_design(self.board, self.config)
        #: The core's clock comes first.
        self._rates = {"sync": design.clocks["sync"], **design.clocks, **design.outer_clocks}
        self._facts = design.facts
        with stamped(stamp):
            plan = make_platform(self.board).prepare(
                BoardTop(self.board, design),
                emit_src=False,
                synth_opts=options,
                script_after_synth="tee -q -o statistics.json stat -json",
                nextpnr_opts="--report report.json --timing-allow-fail",
            )
        commands = json.loads(plan.files["build_top.json"])["commands"]
        synthesis, placement, packing = (command[1:] for command in commands)
        # Progress is read from what nextpnr prints, and `Tool.run` keeps that as the log.
        placement = re.sub(r"--quiet |--log \S+ ", "", " ".join(placement)).split()
        if self.config.engine == "folded":
            placement += self.family.folded_placement
        files = {name: text for name, text in plan.files.items() if name.startswith("top.")}
        return files, [synthesis, self.family.adapt(placement, self._rates["sync"]), packing]

    @contextmanager
    def _locked(self) -> Iterator[None]:
        self.folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.folder / "lock")
        try:
            lock.acquire(blocking=False)
        except Timeout:
            self._progress("waiting for another build of the same design")
            lock.acquire(poll_interval=1)
        try:
            yield
        finally:
            lock.release()

    def _run(self, tool: Tool, arguments: list[str]) -> None:
        def watch(line: str) -> None:
            for start, step in _MILESTONES.items():
                if line.startswith(start):
                    self._progress(step)
            if usage := reports.logged_usage(line):
                fit.require_fit(self.board, self.config, reports.resources(self.family, usage))

        tool.run(arguments, self.folder, self._log(tool), watch)

    def _log(self, tool: Tool) -> Path:
        return self.folder / f"{tool.name}.log"

    def _synthesise(self) -> Path:
        netlist, done = self.folder / self.family.netlist, self.folder / "synthesised"
        if not (done.exists() and netlist.exists() and (self.folder / "statistics.json").exists()):
            done.unlink(missing_ok=True)
            self._progress("synthesising")
            for name, text in self._plan(int(self.build_hash, 16))[0].items():
                # Yosys refuses RTLIL that has Windows's line ends.
                (self.folder / name).write_text(text, encoding="utf-8", newline="\n")
            self._run(self._tools[0], self._arguments[0])
            done.touch()
        return netlist

    def _close_timing(self, seeds: tuple[int, ...]) -> tuple[int, list[reports.Timing]]:
        placer = self._tools[1]
        for seed in seeds:
            self._progress(
                "placing" if seed == seeds[0] else "timing was just missed; placing again"
            )
            self._run(placer, [*self._arguments[1], "--seed", str(seed)])
            clocks = reports.routed_clocks(self.folder / "report.json", self._rates)
            timing = min(clocks, key=lambda clock: clock.fmax_mhz / clock.clock_mhz)
            needed = timing.clock_mhz * self.family.margin
            if timing.fmax_mhz >= needed:
                return seed, clocks
            if timing.fmax_mhz < NEAR_MISS * needed:
                break
        raise LegionError(
            f"timing missed: {timing.fmax_mhz:.2f} MHz of {needed:g}, from {timing.slowest}; try a "
            f"smaller --size or another --seed, and see {self._log(placer)}"
        )

    def _describe(self, seed: int, clocks: list[reports.Timing]) -> Manifest:
        timing, *others = clocks
        board, config, path = self.board, self.config, self.folder / self.family.bitstream
        bels = reports.routed_usage(self.folder / "report.json", self._log(self._tools[1]))
        used = reports.resources(self.family, bels)
        fit.require_fit(board, config, used)
        return Manifest(
            bitstream=str(path),
            sha256=manifest.file_digest(path),
            board=board.name,
            engine=config.engine,
            model=config.model,
            width=config.width,
            height=config.height,
            word_length=config.word_length,
            preset=config.made_for,
            options=dict(config.options),
            build_hash=self.build_hash,
            baud=board.baud,
            clock_mhz=timing.clock_mhz,
            fmax_mhz=timing.fmax_mhz,
            other_clocks={
                c.domain: {"clock_mhz": c.clock_mhz, "fmax_mhz": c.fmax_mhz} for c in others
            },
            luts=used["luts"],
            flip_flops=reports.flip_flops(self.folder / "statistics.json"),
            block_rams=used["block_rams"],
            sprams=used.get("sprams", 0),
            multipliers=used["multipliers"],
            seed=seed,
            tools=self._versions,
            **self._facts,
        )
