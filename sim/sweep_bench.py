"""Holds the sweeping engine in lock-step with the golden models, event by event."""

import random
from collections import deque
from unittest import mock

import numpy as np
from amaranth import Cat

from legion_golden.astable import fixed as astable
from legion_golden.compare import ending
from legion_golden.frontend import build_network
from legion_golden.relaxation.fixed import FixedNetwork
from legion_hw import LegionCore
from legion_hw.engines.sweep.cells import stored_layout
from legion_hw.engines.sweep.rows import Rows
from legion_hw.parts import sweep_traits
from sim.core_driver import CoreDriver
from sim.recovery import CoreSimulation
from sim.runner import arguments
from sim.streams import reset


def _astable_states(network, params, arithmetic):
    """The golden model's cells after each event. All are silent then, and the dials at zero."""
    states, pulse = [], astable._pulse

    def watched(cells, leaders, steps, travel, state, *rest):
        size = pulse(cells, leaders, steps, travel, state, *rest)
        y = np.maximum(cells["origin"] - travel[cells["grade"]], 0)
        grade = cells["grade"] * bool(arithmetic.options.get("mismatch"))
        seen = cells["fired"] > state[0]["began"]
        states.append({"origin": y, "grade": grade, "active": cells["active"].copy(), "seen": seen})
        return size

    with mock.patch.object(astable, "_pulse", watched):
        ending(astable.run, network, params, arithmetic)
    return states


def _relaxation_states(network, params, arithmetic):
    golden, states = FixedNetwork(network, params, arithmetic), []
    while not golden.finished:
        began, cells = golden._began, golden._cells
        if ending(golden.step) is not True:
            break
        state = {name: cells[name].copy() for name in ("u", "potential", "leads", "active")}
        states.append({**state, "seen": cells["fired"] > began})
    return states


def _points(engine):
    """Inner values that mark a coverage point."""
    rule, walker, ledger = engine._rule, engine._walker, engine._ledger
    order, word = rule.order, engine._cells.o
    return {
        "the walk is held within a row": walker.hold & walker.o.valid & ~walker.o.payload.last,
        "a word is partly outside": walker.o.valid & ~walker.o.payload.inside.all(),
        "the inhibitor holds a tie back": word.valid
        & order.crown
        & (Cat(one.tripped for one in word.payload.verdicts) & ~word.payload.marked).any(),
        "cells rebound with no winner": rule.swept & order.everywhere & order.pick & ledger.marked,
        "only unsettled rows are swept": rule.swept & order.unsettled & ledger.visited,
        "time passes far in a pulse": rule.swept & order.everywhere & order.mark_active & order.due,
        "a dial overflows": Cat(dial[-1] for dial in list(rule.dials)[:-1]).any(),
    }


def build(config):
    """A core whose RAMs start as litter and garble every undefined read, with probes."""
    with mock.patch("legion_hw.ram.Ram.hostile", True):
        core = LegionCore(config)
        banks, points = core._engine._cells.banks, _points(core._engine)
        probes = {
            "cell_write": Cat(bank.w_en for bank in banks),
            "cell_address": banks[0].w_addr,
            "cell_data": Cat(bank.w_data for bank in banks),
            "rule_phase": core._engine._rule.phase.as_value(),
            "points": Cat(point.bool() for point in points.values()),
        }
        return CoreSimulation(core, probes), list(points)


class SweepBench(CoreDriver):
    """Mirrors the cells' RAM from its write port, and compares all of it at every event."""

    def __init__(self, dut, config, rng, idle=0.0, stall=0.0):
        super().__init__(dut, config, rng, idle, stall)
        self._rows, self._traits = Rows(config), sweep_traits(config)
        self._layout = stored_layout(self._traits)
        self._cells = np.zeros((1 << self._rows.address.size, config.lanes), np.int64)
        self._reached, self.compared = 0, 0
        self.on_clock, self.on_event = self._mirror, self._compare

    def _mirror(self):
        dut, bits = self.dut, self._layout.size
        if enables := int(dut.cell_write.value):
            address, data = int(dut.cell_address.value), int(dut.cell_data.value)
            for lane in range(self.config.lanes):
                if enables >> lane & 1:
                    self._cells[address, lane] = (data >> lane * bits) % 2**bits
        self._reached |= int(dut.points.value)

    def _compare(self, frame, event):
        assert frame.states, f"cycle {self.cycle}: an event too many, {event}"
        height, width = frame.image.shape
        cells = self._cells.reshape(1 << self._rows.address["y"].width, -1)[:height, :width]
        links = sum((frame.network.links >> b & 1) << n for n, b in enumerate(self._traits.links))
        expected = {"links": links, "leader": frame.network.leader, "fired": 0 * links}
        fields = dict(self._layout) | dict(self._traits.state)  # the state is the lowest field
        for name, values in (expected | frame.states.popleft()).items():
            got = (cells >> fields[name].offset) % 2 ** fields[name].width
            for y, x in np.argwhere(got != values.reshape(got.shape))[:1]:
                raise AssertionError(
                    f"cycle {self.cycle}, event {len(frame.events)}: {name} of cell (x={x}, y={y}) "
                    f"is {got[y, x]} in hardware and {values.flat[y * width + x]} in golden"
                )
        self.compared += 1

    async def begin(self, frame):
        frame.network = build_network(frame.image, frame.params)
        states = _astable_states if self.config.model == "astable" else _relaxation_states
        frame.states = deque(states(frame.network, frame.params, self.config.arithmetic))
        await super().begin(frame)

    async def check(self, frames):
        """Run frames, each loading while the last is read out, and compare how they end."""
        for frame in frames:
            await self.run(frame, overlap=True)
        await self.drain()
        for frame in frames:
            frame.check(self.config)

    async def restart(self):
        """Pull the reset, whatever is under way."""
        self.forget()
        await reset(self.dut)

    def report(self, cover):
        """Record the coverage points that were reached."""
        for bit, point in enumerate(arguments()["points"]):
            if point in cover.counts:
                cover(point, self._reached >> bit & 1)


async def start(dut, configs, idle=0.0, stall=0.0):
    """Inside a bench: the core that its arguments name, freshly reset."""
    name = arguments()["name"]
    bench = SweepBench(dut, configs[name], random.Random(name), idle, stall)
    await bench.reset()
    return bench
