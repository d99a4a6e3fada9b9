"""The runner's own guard."""

import pytest
from amaranth import Module
from amaranth.lib import wiring

from sim.runner import Simulation, asleep, to_verilog


class Halves(wiring.Component):
    """The upper half of `o` has a condition, and the lower half is a constant or an input."""

    def __init__(self, constant):
        self._constant = constant
        super().__init__({"i": wiring.In(4), "o": wiring.Out(8)})

    def elaborate(self, platform):
        m = Module()
        m.d.comb += self.o[:4].eq(5 if self._constant else self.i)
        with m.If(self.i.any()):
            m.d.comb += self.o[4:].eq(3)
        return m


def test_a_block_that_would_never_run_fails_the_build():
    assert not asleep(to_verilog(Halves(constant=False)))
    with pytest.raises(ValueError, match=r"no simulator would drive \['o\[3:0\]'\]"):
        Simulation(Halves(constant=True))


@pytest.mark.parametrize("target", ["o", "o[3]", r"\o$5 [3:0]"])
def test_the_guard_knows_each_way_to_write_one(target):
    for constant in ("1'h0", "{ 2'h1, 2'bxx }"):
        assert asleep(f"  always @*\n    {target} = {constant};\n") == [target]
    assert not asleep(f"  always @*\n    {target} = {{ 2'h1, i }};\n")
