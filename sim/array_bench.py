"""Runs a core with the array engine in lock-step with its model's clocked golden model.

simulation = build(config)          # in pytest
simulation.run(bench, config=asdict(config))

results = await ArrayBench(dut, config, rng).run(frames)    # in the cocotb test `bench`
"""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
from amaranth import Value

from legion_golden import registers
from legion_golden.array import Inputs
from legion_golden.frontend import build_network
from legion_golden.simulate import model_module
from legion_hw import LegionCore
from legion_hw.engines.array.grid import Probe
from legion_hw.interfaces import Phase, event_layout, label_layout
from sim import core_driver
from sim.recovery import CoreSimulation


@dataclass
class Frame(core_driver.Frame):
    """One run. Its `outcome` stays None if it was aborted."""

    #: Abort this many clocks after the first pixel is offered, unless the frame is over.
    abort_after: int | None = None


def build(config, *, probed=True):
    """The compiled core. Without probes it serves only benches with `lockstep` off."""
    core = LegionCore(config)
    engine = core._engine
    probes = {"start": engine.start, "site_valid": engine.i.valid, "site_ready": engine.i.ready}
    probes |= {"phase": engine.phase, **engine.probes()}
    ports = {}
    for name, probe in probes.items():  # the prefix tells the bench how the bits are laid out
        if isinstance(probe, Probe):
            ports[f"{'planes' if probe.by_plane else 'cells'}_{name}"] = probe.bits
        else:
            ports[f"wire_{name}"] = Value.cast(probe).as_unsigned()
    return CoreSimulation(core, ports if probed else None)


class _CellProbe:
    """A port with a number from every cell, and the golden register of the same name."""

    def __init__(self, port, name, by_plane, shape):
        self.port, self.name, self.by_plane, self.shape = port, name, by_plane, shape
        self.weights = np.arange(len(port) // (shape[0] * shape[1]))
        self.golden = self.packed = None

    def check(self, golden, cycle):
        if golden is not self.golden:
            bits = golden.reshape(-1, 1).astype(np.int64) >> self.weights & 1
            packed = np.packbits(bits.T if self.by_plane else bits, axis=None, bitorder="little")
            self.golden, self.packed = golden, int.from_bytes(packed.tobytes(), "little")
        text = str(self.port.value)
        if int(text, 2) != self.packed:
            bits = np.array(list(text[::-1]), int)
            bits = bits.reshape(len(self.weights), -1).T if self.by_plane else bits
            actual = bits.reshape(*self.shape, -1) @ (1 << self.weights)
            expected = golden.astype(np.int64) % (1 << len(self.weights))
            y, x = np.argwhere(actual != expected)[0]
            raise AssertionError(
                f"cycle {cycle}, cell x={x} y={y}: {self.name} is {actual[y, x]:#x} in hardware "
                f"and {expected[y, x]:#x} in the golden model"
            )


class ArrayBench:
    """Feeds frames back to back, idling and stalling each stream with the given probabilities.

    `seen` has what the hardware shows on this clock, and nothing else: its probes, the offers on
    `events`, `result` and `o`, which of those are `refused`, and its `abort`.
    """

    def __init__(self, dut, config, rng, *, idle=0.0, stall=0.0, lockstep=True):
        self.dut, self.config = dut, config
        self.driver = core_driver.CoreDriver(dut, config, rng, idle, stall)
        self._watch, self._abort, self._aborted = None, False, False
        if not lockstep:
            return
        self.model = model_module(config.model, "clocked").Clocked(config)
        self.driver.on_clock = self._step_model
        self._layouts = {"events": list(event_layout(config)), "o": list(label_layout(config))}
        self._cells, self._wires = [], {}
        for key, port in dut._items():
            kind, _, name = key.partition("_")
            if kind in ("planes", "cells"):
                self._cells.append(_CellProbe(port, name, kind == "planes", self.model.shape))
            elif kind == "wire":
                self._wires[name] = port
        assert self._cells, "the core was built with no probes"

    @property
    def frame(self):
        """The frame that is loading or running, if any."""
        return self.driver.running

    async def run(self, frames, watch=None):
        """Run and check the frames. `watch(bench)` sees each clock before its edge."""
        driver, self._watch = self.driver, watch
        await driver.reset()
        for frame in frames:
            await driver.begin(frame)
            deadline = None if frame.abort_after is None else driver.cycle + frame.abort_after
            while (driver.running or (deadline and driver.reading)) and driver.cycle != deadline:
                await driver.clock()
            if driver.cycle == deadline:
                await self._drop_everything()
            if frame.outcome is not None:
                frame.status = await driver.read(registers.STATUS)
        await driver.drain()
        await driver.clock(4)  # nothing more may come
        for frame in frames:
            if frame.outcome is not None:
                frame.check(self.config)
        return frames

    async def _drop_everything(self):
        """Unlike the driver's own abort, this keeps comparing throughout."""
        driver = self.driver
        driver.pixels.queue.clear()
        driver.pixels.offering = False
        for self._abort in (True, False):
            self.dut.abort.value = self._abort
            await driver.clock()
        if driver.reading:
            driver.reading.outcome = None
        driver.running = driver.reading = None
        for sink in driver.sinks:
            sink.refused = None

    def _offer(self, sink):
        if not sink.valid.value:
            return None
        bits = int(sink.payload.value)
        if sink.name not in self._layouts:
            return bits
        return tuple(bits >> f.offset & (1 << f.width) - 1 for _, f in self._layouts[sink.name])

    def _step_model(self):
        model, now, frame, cycle = self.model, self.model.now, self.frame, self.driver.cycle
        for probe in self._cells:
            probe.check(getattr(now, probe.name), cycle)

        actual = {name: int(port.value) for name, port in self._wires.items()}
        start, site_valid = actual.pop("start"), actual.pop("site_valid")
        expected = {name: getattr(now, name) for name in actual}
        actual["phase"], expected["phase"] = Phase(actual["phase"]).name, model.phase
        trace = frame is not None and frame.trace
        actual |= {sink.name: self._offer(sink) for sink in self.driver.sinks}
        expected |= {"events": now.event if trace else None, "result": now.done, "o": now.o}
        for name, value in actual.items():
            assert value == expected[name], (
                f"cycle {cycle}: {name} is {value} in hardware "
                f"and {expected[name]} in the golden model"
            )

        events, result, labels = self.driver.sinks
        model.inputs = Inputs(
            start=(build_network(frame.image, frame.params), frame.params) if start else None,
            site_valid=bool(site_valid),
            event_ready=events.taking or not trace,
            done_ready=result.taking,
            label_ready=labels.taking,
            abort=self._aborted,
        )
        if self._watch:
            # Each of these planes has just been found equal to its probe.
            planes = {probe.name: probe.golden for probe in self._cells}
            refused = {s.name for s in self.driver.sinks if s.valid.value and not s.taking}
            ports = {"start": start, "abort": self._aborted, "refused": refused}
            self.seen = SimpleNamespace(**planes, **actual, **ports)
            self._watch(self)
        model.tick(model.inputs)
        self._aborted = self._abort  # the core takes a clock to pass it on
