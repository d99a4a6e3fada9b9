"""Holds the folded engine in lock-step with the golden model, event by event."""

import random
from dataclasses import replace
from unittest import mock

import numpy as np
from amaranth import Cat

from legion_golden.frontend import build_network
from legion_golden.geometry import LINK_MASK
from legion_golden.integrate_fire.fixed import FixedNetwork
from legion_golden.photo.learning import LearningNetwork
from legion_golden.registers import Outcome
from legion_golden.run import renumber
from legion_hw import LegionCore
from legion_hw.engines.folded.plan import COMPACT, PIPELINED, plan_for
from legion_hw.engines.folded.tiles import Tiling
from sim.core_driver import CoreDriver
from sim.recovery import CoreSimulation
from sim.runner import arguments
from tests.oracle import oracle_for

#: Short tags, so that a scene of a hundred regions wraps them.
EPOCH_BITS = 6

#: Inner signals that mark a coverage point: in every build, and by its plan.
POINTS = {
    "tags renewed": "engine.rule.search.sweeping",
    "winner known from the commit": "engine.rule.search.known",
    "winner with no links": "engine.rule.search.choice__lone",
}
SCHEDULE_POINTS = {
    COMPACT: {"flags forwarded between wakes": "engine.worklist.flags.met"},
    PIPELINED: {
        "tile woken during its visit": "engine.worklist.stale",
        "tiles wait in the queue": "engine.worklist.queued.held",
        "row skipped in a search": "engine.rule.search.skipping",
    },
}
#: These need results to come one and two clocks apart.
FULL_RATE_POINTS = {
    "pending forwarded from the last result": "engine.worklist.pending.bank00_overtaken",
    "pending forwarded from the one before": "engine.worklist.pending.bank00.met",
}


def inner_points(config):
    tiling = Tiling(config)
    found = POINTS | SCHEDULE_POINTS[plan_for(config)]
    found |= FULL_RATE_POINTS if tiling.beats == 1 else {}
    # The learning rule has no search.
    spared = ("winner", "row") * config.photo
    return {point: path for point, path in found.items() if not point.startswith(spared)}


def build(config):
    """A core whose RAMs start as litter and garble every undefined read, with probes."""
    with (
        mock.patch("legion_hw.ram.Ram.hostile", True),
        mock.patch(
            "legion_hw.core.plan_for", lambda c: replace(plan_for(c), epoch_bits=EPOCH_BITS)
        ),
    ):
        core = LegionCore(config)
        cells = core._engine._cells
        probes = {
            "cell_write": Cat(bank.w_en for bank in cells.banks),
            "cell_address": cells.tags[0].w_addr,
            "cell_data": Cat(bank.w_data for bank in cells.banks),
            "cell_tag": cells.tags[0].w_data,
            "epoch": cells.tag,
        }
        probes |= {f"point{n}": path for n, path in enumerate(inner_points(config).values())}
        return CoreSimulation(core, probes)


class FoldedBench(CoreDriver):
    """Mirrors the cells' RAM from its write port, and compares all of it at every event."""

    def __init__(self, dut, config, rng, idle=0.0, stall=0.0):
        super().__init__(dut, config, rng, idle, stall)
        self._tiling = tiling = Tiling(config)
        words = tiling.rows * tiling.beats << tiling.tile["x"].width
        self._cells = np.zeros((words, tiling.lanes), np.int64)
        self._tags = np.zeros((words, 1), np.int64)
        self._unreached = {p: getattr(dut, f"point{n}") for n, p in enumerate(inner_points(config))}
        self.on_clock, self.on_event = self._mirror, self._compare

    def _mirror(self):
        dut, bits = self.dut, self.config.word_length + 10
        if enables := int(dut.cell_write.value):
            address, data = int(dut.cell_address.value), int(dut.cell_data.value)
            self._tags[address] = int(dut.cell_tag.value)
            for lane in range(self._tiling.lanes):
                if enables >> lane & 1:
                    self._cells[address, lane] = (data >> lane * bits) % 2**bits
        self._unreached = {p: probe for p, probe in self._unreached.items() if not probe.value}

    def _plane(self, words, shape):
        tiled = np.broadcast_to(words, self._cells.shape).reshape(self._tiling.rows, -1, 4, 4)
        return tiled.swapaxes(1, 2).reshape(self._tiling.rows * 4, -1)[: shape[0], : shape[1]]

    def _same(self, what, got, expected):
        for y, x in np.argwhere(got != expected)[:1]:
            raise AssertionError(
                f"cycle {self.cycle}: {what} of cell (x={x}, y={y}) is {got[y, x]} in hardware "
                f"and {expected[y, x]} in the golden model"
            )

    def _compare(self, frame, event):
        (expected,) = frame.golden.step()
        expected = {name: int(expected[name]) for name in event}
        length, shape = self.config.word_length, frame.image.shape[:2]
        cells = self._plane(self._cells, shape)
        age = (int(self.dut.epoch.value) - self._plane(self._tags, shape)) % 2**EPOCH_BITS
        y = (cells + 2 ** (length - 1)) % 2**length - 2 ** (length - 1)
        links, leader = cells >> length & 0xFF, cells >> length + 8 & 1
        if frame.params.rule.name == "learnt_links":
            golden, bound = frame.golden.cells, links & 1
            self._same("bound", bound, golden["joined"] > 0)
            self._same("links", links & LINK_MASK[4], golden["links"])
            self._same("strength", np.where(bound, 0, y % 1024), ~bound % 2 * golden["strength"])
            y *= bound
        else:
            self._same("links", links, frame.network.links)
            self._same("leader", leader, frame.network.leader)
        self._same(f"Y after event {len(frame.events)}", y >> age, frame.golden.words)
        assert event == expected, f"cycle {self.cycle}: hardware {event}, golden {expected}"

    async def begin(self, frame):
        frame.network = build_network(frame.image, frame.params)
        kind = LearningNetwork if frame.params.rule.name == "learnt_links" else FixedNetwork
        frame.golden = kind(frame.network, frame.params, self.config.arithmetic)
        await super().begin(frame)

    async def check(self, frames, *, overlap=False):
        """Run frames one after another, and compare each one's outcome, counters and labels."""
        for frame in frames:
            await self.run(frame, overlap=overlap)
            if not overlap:
                self._check_result(frame)
        await self.drain()
        for frame in frames if overlap else ():
            self._check_result(frame)
        for sink in self.sinks:
            assert sink.refusals or sink.pause < 0.5, f"{sink.name} met no back-pressure"

    async def check_aborts(self, scene):
        """Abort `scene(1)` at times all through its run, and check `scene(2)` after each."""
        whole = await self.run(scene(1))
        for clocks in np.linspace(3, whole.last_clock - whole.first_clock - 5, 14).astype(int):
            await self.begin(scene(1))
            await self.clock(clocks)
            await self.abort()
            await self.check([scene(2)])

    def _check_result(self, frame):
        frame.check(self.config)
        if frame.outcome == Outcome.OK and frame.params.preset == "exact":
            self._same("region", renumber(frame.avalanches), oracle_for(frame.image, frame.params))

    def report(self, cover):
        """Record the inner coverage points that were reached."""
        for point in inner_points(self.config):
            cover(point, point not in self._unreached)


async def start(dut, configs):
    """Inside a bench: the core that its arguments name, freshly reset, and its source of chance."""
    given = arguments()
    rng = random.Random(str(given))
    bench = FoldedBench(dut, configs[given["name"]], rng, given["idle"], given["stall"])
    await bench.reset()
    return bench, rng
