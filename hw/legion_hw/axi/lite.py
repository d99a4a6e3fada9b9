"""An AXI4-Lite subordinate in front of a plain register bus."""

from __future__ import annotations

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

_OKAY, _SLVERR = 0, 2


def lite_signature(address_bits: int) -> wiring.Signature:
    """As the manager sees it."""
    return wiring.Signature(
        {
            "awaddr": Out(address_bits),
            "awvalid": Out(1),
            "awready": In(1),
            "wdata": Out(32),
            "wstrb": Out(4),
            "wvalid": Out(1),
            "wready": In(1),
            "bresp": In(2),
            "bvalid": In(1),
            "bready": Out(1),
            "araddr": Out(address_bits),
            "arvalid": Out(1),
            "arready": In(1),
            "rdata": In(32),
            "rresp": In(2),
            "rvalid": In(1),
            "rready": Out(1),
        }
    )


class LiteBridge(wiring.Component):
    """Serves one access at a time, and every AXI output comes from a register.

    `r_data` is the word that `addr` named a clock earlier. A write takes one clock, in which
    `writable` decides between OKAY and SLVERR. A response that waits blocks only its own kind, so
    reads and writes take turns.
    """

    def __init__(self, address_bits: int) -> None:
        super().__init__(
            {
                "axi": In(lite_signature(address_bits)),
                "addr": Out(address_bits - 2),
                "w_data": Out(32),
                "w_strobe": Out(4),
                "writable": In(1),
                "r_data": In(32),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        axi, fetched = self.axi, Signal()
        m.d.comb += [self.w_data.eq(axi.wdata), axi.wready.eq(axi.awready), axi.rresp.eq(_OKAY)]
        m.d.sync += [axi.awready.eq(0), axi.arready.eq(0), self.w_strobe.eq(0)]
        m.d.sync += fetched.eq(axi.arready)
        with m.If(axi.bready):
            m.d.sync += axi.bvalid.eq(0)
        with m.If(axi.rready):
            m.d.sync += axi.rvalid.eq(0)

        with m.If(axi.awready):
            m.d.sync += [axi.bvalid.eq(1), axi.bresp.eq(Mux(self.writable, _OKAY, _SLVERR))]
        with m.Elif(axi.arready):
            pass
        with m.Elif(fetched):
            m.d.sync += [axi.rvalid.eq(1), axi.rdata.eq(self.r_data)]
        with m.Elif(axi.awvalid & axi.wvalid & ~axi.bvalid):
            m.d.sync += [
                axi.awready.eq(1),
                self.addr.eq(axi.awaddr[2:]),
                self.w_strobe.eq(axi.wstrb),
            ]
        with m.Elif(axi.arvalid & ~axi.rvalid):
            m.d.sync += [axi.arready.eq(1), self.addr.eq(axi.araddr[2:])]
        return m
