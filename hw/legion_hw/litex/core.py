"""An instance of the exported Verilog, joined to a SoC's bus, interrupts and streams."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from litex.build.tools import write_to_file
from litex.gen import LiteXModule
from litex.soc.integration.soc import SoCRegion
from litex.soc.interconnect import axi, stream, wishbone
from litex.soc.interconnect.csr_eventmanager import EventManager, EventSourceLevel
from migen import ClockSignal, Instance, ResetSignal, Signal

from legion_golden.config import CoreConfig
from legion_golden.errors import InputError, LegionError, require_choice

from ..axi import fields
from ..axi.driver import c_driver
from ..axi.export import export
from .frames import FrameReader

#: What LiteX calls each signal of an AXI4-Stream port.
_STREAM = {"tdata": "data", "tvalid": "valid", "tready": "ready", "tuser": "first", "tlast": "last"}


def add_legion(
    soc: Any,
    config: CoreConfig,
    *,
    name: str = "legion_core",
    dma: bool = True,
    outputs: Iterable[str] = (),
) -> Legion:
    """Add a core to a SoC, in its `sys` clock domain, as the module, region and interrupt `name`.

    With `dma`, the core reads frames from memory. Without, pixels go to the result's `sink`.
    `outputs` names the streams that are to be in the result's `outputs`: "labels", "events", or a
    result stream. Whatever the others carry is dropped. LiteX's `Builder` then writes the Verilog,
    and the C driver as generated/NAME.h.
    """
    if hasattr(soc, name):
        raise InputError(f"the SoC already has a {name}; give this core another name")
    core = Legion(soc, config, name, dma, tuple(outputs))
    soc.add_module(name, core)
    soc.bus.add_slave(name, core.bus, _region(soc, name, 1 << fields.address_bits(config)))
    if dma:
        getattr(soc, "dma_bus", soc.bus).add_master(name, core.dma.bus)
    if soc.irq.enabled:
        soc.irq.add(name, use_loc_if_exists=True)
    return core


def _region(soc: Any, name: str, size: int) -> SoCRegion:
    """The place that the SoC's `mem_map` gives the core, or else the first free one for devices."""
    if name in soc.mem_map:
        return SoCRegion(soc.mem_map[name], size, cached=False)
    # LiteX claims the CSRs' place only as it finalizes, and until then would give it away.
    held = f"{name}_avoids"
    soc.bus.regions[held] = SoCRegion(soc.mem_map["csr"], 4 << soc.csr.address_width)
    try:
        return soc.bus.alloc_region(name, size, cached=False)
    finally:
        del soc.bus.regions[held]


class Legion(LiteXModule):
    """What `add_legion` adds. On pixels and labels, `first` starts a frame and `last` ends a line.

    On the other streams `last` marks a frame's final word. The event `core` follows `irq`.
    """

    def __init__(
        self, soc: Any, config: CoreConfig, name: str, dma: bool, outputs: tuple[str, ...]
    ) -> None:
        prefixes = {"labels": "m_axis", "events": "m_axis_events"}
        prefixes |= {s.name: f"m_axis_{s.name}" for p in config.label_stages for s in p.streams}
        for output in outputs:
            require_choice("an output of this core", output, tuple(prefixes))
        exported = export(config, name)
        # In a tuple, since LiteX would take a module that is an attribute for a submodule.
        self._files = (soc, name, exported.verilog, c_driver(config, name))
        bits = {port.name: port.bits for port in exported.ports}

        self.bus = axi.AXILiteInterface(data_width=32, address_width=soc.bus.address_width)
        self.ev = EventManager()
        self.ev.core = EventSourceLevel(name="core", description="The core's `irq` is high")
        self.ev.finalize()
        signals = {"aclk": ClockSignal(), "aresetn": ~ResetSignal(), "irq": self.ev.core.trigger}

        pixels = stream.Endpoint([("data", bits["s_axis_tdata"])])
        if dma:
            memory = wishbone.Interface(
                data_width=32, address_width=soc.bus.address_width, addressing="word"
            )
            self.dma = FrameReader(memory, config, soc.cpu.endianness)
            self.comb += self.dma.source.connect(pixels)
        else:
            self.sink = pixels

        ends, self.outputs = {"s_axis": pixels}, {}
        for output, prefix in prefixes.items():
            ends[prefix] = end = stream.Endpoint([("data", bits[f"{prefix}_tdata"])])
            if output in outputs:
                self.outputs[output] = end
            else:
                self.comb += end.ready.eq(1)

        for port in (port for port in exported.ports if port.name not in signals):
            prefix, _, member = port.name.rpartition("_")
            if prefix == "s_axi":
                signals[port.name] = self._lite(member, port.bits)
            else:
                signals[port.name] = getattr(ends[prefix], _STREAM[member])
        connections = {f"{'i' if p.is_input else 'o'}_{p.name}": p for p in exported.ports}
        self.specials += Instance(name, **{k: signals[p.name] for k, p in connections.items()})

    def _lite(self, member: str, bits: int) -> Signal:
        """The signal of `bus` for a port such as `awaddr`."""
        split = 2 if member.startswith("a") else 1
        signal = getattr(getattr(self.bus, member[:split]), member[split:])
        return signal[:bits] if bits < len(signal) else signal

    def do_finalize(self) -> None:
        """The folders are known only now. Files that have not changed are left untouched."""
        soc, name, verilog, driver = self._files
        if not hasattr(soc, "builder"):
            raise LegionError(
                f"{name} has nowhere to write its files; make a Builder before finalizing the SoC"
            )
        source = Path(soc.builder.gateware_dir, f"{name}.v")
        header = Path(soc.builder.generated_dir, f"{name}.h")
        for path, text in ((source, verilog), (header, driver)):
            path.parent.mkdir(parents=True, exist_ok=True)
            write_to_file(str(path), text)
        soc.platform.add_source(str(source))
