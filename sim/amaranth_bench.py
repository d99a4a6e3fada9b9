"""Benches in Amaranth's own simulator, which compiles nothing and can write to any register."""

from amaranth.sim import Simulator


def simulate(dut, bench):
    """Clock `dut` until `bench` returns."""
    simulator = Simulator(dut)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


async def write_words(ctx, bus, words):
    """Write whole register words, one a clock."""
    ctx.set(bus.w_strobe, 0b1111)
    for address, word in words.items():
        ctx.set(bus.addr, address)
        ctx.set(bus.w_data, word)
        await ctx.tick()
    ctx.set(bus.w_strobe, 0)
