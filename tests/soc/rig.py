"""The C driver, compiled as C99, with the RTL of a core on the other side of its bus."""

import ctypes
import hashlib
import re
import subprocess
from pathlib import Path

import numpy as np
from amaranth import Cat, Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from filelock import FileLock

from legion_boards.cache import cache_dir
from legion_boards.virtual.compiler import compile_design
from legion_hw.axi import LegionAxi, fields, regmap
from legion_hw.axi.driver import c_driver
from legion_hw.identity import source_digest

BASE, POLLS = 0x4000_0000, 5000
WARNINGS = ["-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wshadow", "-Werror"]
_HERE = Path(__file__).parent


class Rig(wiring.Component):
    """Each output says what happened at the last edge. A `beat` is valid, user, last and data."""

    def __init__(self, config):
        self._core = LegionAxi(config)
        ports = {"address": In(fields.address_bits(config)), "value": In(32), "answer": Out(32)}
        ports |= {"beat": In(3 + len(self._core.s_axis.tdata)), "read": In(1), "write": In(1)}
        outputs = ("taken", "accepted", "answered", "interrupt")
        super().__init__(ports | {name: Out(1) for name in outputs})

    def elaborate(self, platform):
        m = Module()
        m.submodules.core = core = self._core
        bus, pixels = core.s_axi, core.s_axis
        m.d.comb += [
            Cat(bus.awaddr, bus.araddr).eq(self.address.replicate(2)),
            Cat(bus.awvalid, bus.wvalid, bus.arvalid).eq(Cat(self.write, self.write, self.read)),
            Cat(bus.wstrb, bus.bready, bus.rready, core.m_axis.tready).eq(-1),
            bus.wdata.eq(self.value),
            Cat(pixels.tvalid, pixels.tuser, pixels.tlast, pixels.tdata).eq(self.beat),
        ]
        m.d.sync += [
            self.taken.eq(pixels.tready),
            self.accepted.eq(bus.awready | bus.arready),
            self.answered.eq(bus.bvalid | bus.rvalid),
            self.answer.eq(Mux(bus.bvalid, bus.bresp != 0, bus.rdata)),
            self.interrupt.eq(core.irq),
        ]
        return m


def compile_rig(config):
    sources = [(_HERE / name).read_bytes() for name in ("rig.py", "rig.cc")]
    key = hashlib.sha256(repr((source_digest(), config, sources)).encode()).hexdigest()[:16]
    program = cache_dir() / f"rig-{key}"
    with FileLock(program.with_suffix(".lock")):
        if not program.exists():
            compile_design(Rig(config), _HERE / "rig.cc", program)
    return program


_SHIM = """
#include <stdint.h>
uint32_t (*bus_read)(uintptr_t);
void (*bus_write)(uintptr_t, uint32_t);
#define LEGION_CORE_READ(address) bus_read(address)
#define LEGION_CORE_WRITE(address, value) bus_write(address, value)
#include "driver.h"
static struct legion_core core;
int call_open(uint32_t base, uint32_t polls) { return (int)legion_core_open(&core, base, polls); }
int call_polls(uint32_t polls) { core.polls = polls; return 0; }
int call_choose(enum legion_core_preset preset, uint32_t width, uint32_t height) {
    return (int)legion_core_choose(&core, preset, width, height);
}
int call_start(void) { return (int)legion_core_start(&core); }
int call_stop(void) { return (int)legion_core_stop(&core); }
uint32_t take_faults(void) { return legion_core_take_faults(&core); }
const char *explain(enum legion_core_status status) { return legion_core_explain(status); }
#ifdef LEGION_CORE_WEIGHTS_FIRST_ADDR
int call_load(const uint32_t *words, uint32_t count) {
    return (int)legion_core_load_weights(&core, words, count);
}
#endif
"""
_FIELD = """
uint32_t get_{0}(void) {{ return LEGION_CORE_GET(&core, {1}); }}
int call_set_{0}(uint32_t value) {{ return (int)LEGION_CORE_SET(&core, {1}, value); }}
"""
#: Gives the count, the header's columns, and then each record's.
_READER = """
int call_read_{0}(int64_t *to, uint32_t room) {{
    static struct legion_core_{0}_header header;
    static struct legion_core_{0}_record records[1000];
    size_t count = 12345, n;
    int status = (int)legion_core_read_{0}(&core, &header, records, room, &count);
    *to++ = (int64_t)count;
    {1}
    for (n = 0; n < count; n++) {{ {2} }}
    return status;
}}
"""


def compile_driver(config, folder):
    """A library with a function for each of the driver's functions, fields and streams."""
    text = _SHIM + "".join(
        _FIELD.format(field.name, field.name.upper()) for field, _ in regmap.axi_fields(config)
    )
    for stream in (one for part in config.label_stages for one in part.streams):
        header = "".join(f"*to++ = header.{column.name};" for column in stream.header)
        record = "".join(f"*to++ = records[n].{column.name};" for column in stream.record)
        text += _READER.format(stream.name, header, record)
    (folder / "driver.h").write_text(c_driver(config))
    (folder / "shim.c").write_text(text)
    command = ["g++", "-x", "c", "-std=c99", *WARNINGS, "-shared", "-fPIC", "shim.c", "-o", "a.so"]
    subprocess.run(command, cwd=folder, check=True)
    return folder / "a.so"


class Driver:
    """A core from power-up. Each call gives its status by name, and no write may be refused.

    `seen` and `sent` may change each word that is read or written, as a faulty bus would.
    """

    def __init__(self, program, library):
        text = library.with_name("driver.h").read_text()
        self.statuses = re.findall(r"^    LEGION_CORE_(?:ERR_)?(\w+) = \d", text, re.M)
        self.presets = re.findall(r"^    LEGION_CORE_USE_(\w+)", text, re.M)
        self.c, self.writes, self.refused = ctypes.CDLL(str(library)), 0, []
        self.seen = self.sent = lambda address, word: word
        self.rtl = subprocess.Popen(
            [program], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1
        )
        word, address = ctypes.c_uint32, ctypes.c_size_t
        self._hooks = {
            "bus_read": ctypes.CFUNCTYPE(word, address)(self._read),
            "bus_write": ctypes.CFUNCTYPE(None, address, word)(self._write),
        }
        for name, hook in self._hooks.items():
            ctypes.c_void_p.in_dll(self.c, name).value = ctypes.cast(hook, ctypes.c_void_p).value

    def ask(self, command, first, second=0):
        print(command, first, second, file=self.rtl.stdin)
        return int(self.rtl.stdout.readline())

    def _read(self, address):
        offset = address - BASE
        return self.seen(offset, self.ask("r", offset)) if offset in range(1024) else 0

    def _write(self, address, word):
        self.writes, offset = self.writes + 1, address - BASE
        if offset not in range(1024) or self.ask("w", offset, self.sent(offset, word)):
            self.refused.append(offset)

    def call(self, name, *arguments):
        status = getattr(self.c, f"call_{name}")(*arguments)
        assert not self.refused
        return self.statuses[status]

    def get(self, field):
        return getattr(self.c, f"get_{field}")() & 0xFFFF_FFFF

    def load(self, words):
        return self.call("load", (ctypes.c_uint32 * len(words))(*words), len(words))

    def read(self, stream, room=1000):
        """The status, the header, and the records as tuples."""
        numbers = (ctypes.c_int64 * 20_000)()
        status = self.call(f"read_{stream.name}", numbers, room)
        count, *numbers = numbers[: 1 + len(stream.header) + numbers[0] * len(stream.record)]
        header = {column.name: numbers.pop(0) for column in stream.header}
        rows = np.reshape(numbers, (count, len(stream.record))).tolist()
        return status, header, list(map(tuple, rows))

    def send(self, rows, *, first=True, pause=0):
        """Queue rows of pixels, which go in as time passes, and then clocks with none."""
        for y, row in enumerate(map(np.int64, rows)):
            data = row if row.ndim == 1 else row[:, 1] | row[:, 2] << 8 | row[:, 0] << 16
            for x, pixel in enumerate(data):
                marks = (first and x == y == 0) | (x == len(data) - 1) << 1
                print("p", pixel << 3 | marks << 1 | 1, 0, file=self.rtl.stdin)
        self.rtl.stdin.write("p 0 0\n" * pause)
