"""The virtual board's C++ run-time against Amaranth's simulator, on every kind of operation."""

import operator
import subprocess

import pytest
from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import memory, wiring

from legion_boards.virtual.compiler import compile_design
from sim.amaranth_bench import simulate

CLOCKS = 300
BINARY = ["add", "sub", "mul", "floordiv", "mod", "and_", "or_", "xor"]
BINARY += ["eq", "ne", "lt", "le", "gt", "ge"]

DRIVER = """
#include <cstdio>
#include "design.cc"
int main() {
    cxxrtl_design::p_top top;
    top.p_clk.w[0] = 0;
    if (!SINGLE_PASS) top.step();
    for (int clock = 0; clock < CLOCKS; clock++) {
        top.prev_p_clk.w[0] = 0;
        top.p_clk.w[0] = 1;
        top.step();
        for (size_t n = top.p_out.curr.words; n--;) printf("%016llx", 0ull + top.p_out.curr.w[n]);
        printf(" %d\\n", SINGLE_PASS);
    }
}
"""


def operations(m, noise):
    for widths in ((3, 2), (33, 64), (65, 7), (130, 130)):
        for signed in (False, True):
            a, b = noise[: widths[0]], noise[-widths[1] :]
            b = Mux(noise[140:142], b, a)[: widths[1]]  # so that they are sometimes equal
            a, b = (a.as_signed(), b.as_signed()) if signed else (a, b)
            amount = noise[150:157]
            results = {name: getattr(operator, name)(a, b) for name in BINARY}
            results |= {"not": ~a, "neg": -a, "any": (a ^ b).any(), "all": (a | ~b).all()}
            results |= {"parity": a.xor(), "left": a << amount[:4], "far left": (a << amount)[:40]}
            results |= {"right": a >> amount, "select": a.bit_select(amount, 5)}
            results |= {"repeat": a[0].replicate(len(b)), "joined": Cat(b, a[1:], 1, b[-1])}
            yield from ((f"{name} {widths} {signed}", value) for name, value in results.items())

    for width in (9, 72):
        m.submodules[f"ram{width}"] = ram = memory.Memory(
            shape=width, depth=4, init=[5, 2**width - 3]
        )
        write = ram.write_port(granularity=width // 3)
        m.d.comb += Cat(write.addr, write.en, write.data).eq(noise)
        for n, transparent in enumerate(([], [write])):
            read = ram.read_port(transparent_for=transparent)
            m.d.comb += Cat(read.addr, read.en).eq(noise[100 + 3 * n :])
            yield f"memory {width} {n}", read.data

    pieces, other = Signal(150), Signal(10)
    with m.If(noise[0]):
        m.d.sync += Cat(pieces[60:135], other[2:]).eq(noise)
    with m.Else():
        m.d.sync += pieces.word_select(noise[1:4], 20).eq(noise[4:])
    yield "assigned in parts", Cat(pieces, other)


def feedback(m, noise):
    """Each word needs the other, though no bit needs itself."""
    a, b = Signal(2), Signal(2)
    m.d.comb += [a.eq(Cat(noise[0], b[0]) ^ noise[2:4]), b.eq(a & noise[4:6])]
    yield "feedback", Cat(a, b)


def no_feedback(m, noise):
    """Each of these could cost a second pass on every clock, and neither need."""
    chain, padded = Signal(3), Signal(8)
    m.d.comb += chain.eq(Cat(noise[0] & noise[1], chain[0] ^ noise[2], chain[1] | noise[3]))
    m.d.sync += padded.eq(noise[4:8])
    yield from {"bits that feed the next": chain, "a register with constant bits": padded}.items()


class Zoo(wiring.Component):
    def __init__(self, exhibits):
        self.m = m = Module()
        state = noise = Signal(192, init=0x9E3779B97F4A7C15F39CC0605CEDC8341082276BF3A27251)
        for shift in (13, -71, 37):
            mixed = Signal(192)
            m.d.comb += mixed.eq(state ^ state.shift_left(shift))
            state = mixed
        m.d.sync += noise.eq(state)
        self.values = dict(exhibits(m, noise))
        super().__init__({"out": wiring.Out(sum(map(len, self.values.values())))})
        m.d.sync += self.out.eq(Cat(self.values.values()))

    def elaborate(self, platform):
        return self.m

    def split(self, bits):
        fields = {}
        for name, value in self.values.items():
            bits, fields[name] = divmod(bits, 2 ** len(value))
        return fields


@pytest.mark.parametrize("exhibits", [operations, feedback, no_feedback])
def test_runtime_equals_amaranth(tmp_path, exhibits):
    (tmp_path / "main.cc").write_text(DRIVER.replace("CLOCKS", str(CLOCKS)))
    compile_design(Zoo(exhibits), tmp_path / "main.cc", tmp_path / "zoo")
    lines = subprocess.check_output([tmp_path / "zoo"], text=True).splitlines()
    assert len(lines) == CLOCKS
    zoo = Zoo(exhibits)

    async def bench(ctx):
        for line in lines:
            bits, single_pass = line.split()
            await ctx.tick()
            assert zoo.split(int(bits, 16)) == zoo.split(ctx.get(zoo.out))
            assert exhibits is operations or single_pass == str(int(exhibits is no_feedback))

    simulate(zoo, bench)
