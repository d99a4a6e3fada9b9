"""Every clock crossing in a station goes through `lib.cdc` or an asynchronous FIFO."""

import pytest
from amaranth import ClockDomain, Fragment, Module, Signal, Value
from amaranth.hdl import _nir
from amaranth.hdl._ir import build_netlist
from amaranth.lib import cdc, fifo, memory

from legion_hw.screen.serialiser import Serialiser
from legion_hw.station import Station
from sim.station_parts import small_station

SAFE = (cdc.FFSynchronizer, cdc.AsyncFFSynchronizer, cdc.ResetSynchronizer, fifo.AsyncFIFO)
CLOCKED = (_nir.FlipFlop, _nir.SyncReadPort, _nir.SyncWritePort)


def safe_paths(fragment, path=("top",)):
    for part, name, _ in fragment.subfragments:
        yield from (((*path, name), type(o)) for o in part.origins or () if isinstance(o, SAFE))
        yield from safe_paths(part, (*path, name))


def crossings(m, domains, inputs, outputs):
    """Each register or RAM port that hears another domain with no protection, as (module, domain).

    `inputs` gives the domain of each input, which is None for an asynchronous one.
    """
    m.domains += (clocks := [ClockDomain(name) for name in domains])
    fragment = Fragment.get(m, None)
    safe = dict(safe_paths(fragment))
    inputs = [*inputs, *((signal, d.name) for d in clocks for signal in (d.clk, d.rst))]
    netlist = build_netlist(fragment, [*(Value.cast(port) for port, _ in inputs), *outputs])
    cells = netlist.cells
    given = {net: domain for port, domain in inputs for net in netlist.signals[Value.cast(port)]}
    resets = {net for domain in clocks for net in netlist.signals[domain.rst]}
    writers = {
        cell.memory: given[cell.clk] for cell in cells if isinstance(cell, _nir.SyncWritePort)
    }

    def guard(cell):
        """The outermost synchroniser or FIFO that a cell is in."""
        path = netlist.modules[cell.module_idx].name
        return next((path[:n] for n in range(len(path) + 1) if path[:n] in safe), None)

    def heard(cell):
        """The domains from which a cell's inputs come, each with the guard that it comes from."""
        waiting, seen = [cell], set()
        for cell in waiting:
            if getattr(cell, "memory", None) in writers:
                yield writers[cell.memory], guard(cell)
            for net in (net for net in cell.input_nets() if not net.is_const):
                source = cells[net.cell]
                if net in given:
                    yield given[net], guard(cell) if net in resets else None
                elif net.cell not in seen and isinstance(source, CLOCKED):
                    yield given[source.clk], guard(source)
                elif net.cell not in seen:
                    waiting.append(source)
                seen.add(net.cell)

    def allowed(cell, source):
        """A FIFO protects only what comes from inside it, and not its own ports."""
        return guard(cell) and (safe[guard(cell)] is not fifo.AsyncFIFO or source == guard(cell))

    return {
        (".".join(netlist.modules[cell.module_idx].name), domain)
        for cell in cells
        if isinstance(cell, CLOCKED)
        for domain, source in heard(cell)
        if domain != given[cell.clk] and not allowed(cell, source)
    }


def test_a_station_has_no_other_crossing():
    m = Module()
    m.submodules.station = station = Station(small_station("objects"))
    m.submodules.serialiser = serialiser = Serialiser()
    m.d.comb += serialiser.symbols.eq(station.symbols)
    pins = station.camera
    inputs = [(pin, "camera") for pin in (pins.data, pins.href, pins.vsync)]
    inputs += [(pin, None) for pin in (pins.sda_i, station.rx, station.buttons)]
    outputs = [serialiser.pairs.as_value(), station.tx, station.leds, pins.scl, pins.sda_o]
    assert crossings(m, ("sync", "camera", "pixel", "serial"), inputs, outputs) == set()


@pytest.mark.parametrize("kind", ["safe", "register", "logic", "pin", "RAM", "FIFO's port"])
def test_the_search_finds_each_kind(kind):
    m, pin, early, late = Module(), Signal(), Signal(), Signal()
    m.d.one += early.eq(~early)
    if kind == "safe":
        m.submodules.part = cdc.FFSynchronizer(early, late, o_domain="two")
    elif kind == "RAM":
        m.submodules.part = ram = memory.Memory(shape=1, depth=2, init=[])
        m.d.comb += ram.write_port(domain="one").en.eq(early)
        m.d.comb += late.eq(ram.read_port(domain="two").data)
    elif kind == "FIFO's port":
        m.submodules.part = queue = fifo.AsyncFIFO(width=1, depth=4, w_domain="one", r_domain="two")
        m.d.comb += [queue.r_en.eq(early), late.eq(queue.r_data)]
    else:
        m.d.two += late.eq({"register": early, "logic": (early + late)[0], "pin": pin}[kind])
    found = crossings(m, ("one", "two"), [(pin, None)], [late])
    assert bool(found) == (kind != "safe")
