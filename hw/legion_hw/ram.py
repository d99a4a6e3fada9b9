"""Memories that map to block RAM, or to the UltraPlus's SPRAM, with no logic round them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

from amaranth import Cat, ClockSignal, Const, Instance, Module, Mux, Shape, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from legion_golden.errors import InputError

#: SB_SPRAM256KA is 16K words of 16 bits.
_SPRAM_ADDRESS_BITS, _SPRAM_WIDTH = 14, 16
#: Up to this depth, a queue saves more in logic by being a power of two than it wastes in RAM.
_BLOCK_WORDS = 1024


def sprams(bits: int, words: int) -> int:
    """How many SPRAMs a memory fills."""
    return -(-bits // _SPRAM_WIDTH) * -(-words >> _SPRAM_ADDRESS_BITS)


@dataclass
class RamModule:
    """As the platform, makes each `Ram` an instance of the Verilog module of this name.

    Amaranth would list every bit's first value, which for a large frame takes minutes.
    """

    name: str
    #: The bits of all its instances, and of the memories that stay inline, as they are elaborated.
    instance_bits: int = 0
    inline_bits: int = 0

    def get_memory(self, inline: memory.Memory) -> object:
        """Amaranth calls this for each memory."""
        self.inline_bits += Shape.cast(inline.shape).width * inline.depth
        return inline.elaborate(None)

    @property
    def verilog(self) -> str:
        """The module."""
        return f"""
// No word needs a first value. r_data is not used if that word was being written.
module {self.name} #(parameter WIDTH = 1, DEPTH = 2, ADDRESS = 1) (
  input clk,
  input w_en, input [ADDRESS-1:0] w_addr, input [WIDTH-1:0] w_data,
  input r_en, input [ADDRESS-1:0] r_addr, output reg [WIDTH-1:0] r_data
);
  (* no_rw_check *) reg [WIDTH-1:0] store [0:DEPTH-1];
  always @(posedge clk) if (w_en) store[w_addr] <= w_data;
  always @(posedge clk) if (r_en) r_data <= store[r_addr];
endmodule
"""


class Ram(wiring.Component):
    """`r_data` is the word at `r_addr` on the last clock with `r_en`.

    It is undefined if that word was being written or, with `single_port`, if any was; and so is a
    word that was never written. Promising no more than the parts do spares synthesis from
    emulating anything. A single-port RAM reads on every clock. `luts` keeps it out of block RAM.
    `transparent` spends logic to give the new word to a read that meets its write.

    If `address` has gaps, `place` says which word each stands for. A RAM under an `EnableInserter`
    must be `inline`, since that cannot reach into a `RamModule`.
    """

    #: Benches set this, to get wrong bits wherever the data is undefined.
    hostile = False

    def __init__(
        self,
        shape: ShapeLike,
        depth: int,
        *,
        single_port: bool = False,
        luts: bool = False,
        inline: bool = False,
        transparent: bool = False,
        address: ShapeLike | None = None,
        place: Callable[[Value], Value] = Value.cast,
    ) -> None:
        self._place, self._inline, self._transparent = place, inline or luts, transparent
        self._depth, self._single_port = max(depth, 2), single_port
        self._attrs = {"no_rw_check": 1, **({"ram_style": "distributed"} if luts else {})}
        super().__init__(
            {
                "w_addr": In(address or range(self._depth)),
                "w_data": In(shape),
                "w_en": In(1),
                "r_addr": In(address or range(self._depth)),
                "r_en": In(1, init=1),
                "r_data": Out(shape),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        w_data, r_data = Value.cast(self.w_data), Value.cast(self.r_data)
        w_addr, r_addr = (Signal(range(self._depth), name=f"{way}_place") for way in "wr")
        m.d.comb += [w_addr.eq(self._place(self.w_addr)), r_addr.eq(self._place(self.r_addr))]
        if self._transparent:
            r_data = self._forward(m)
        if isinstance(platform, RamModule):
            if not self._inline:
                platform.instance_bits += len(w_data) * self._depth
                self._instantiate_module(m, platform.name, w_addr, r_addr, r_data)
                return m
        elif self._single_port and platform is not None:
            self._instantiate_spram(m, Mux(self.w_en, w_addr, r_addr), w_data, r_data)
            return m

        width = len(w_data)
        litter = [3**n * 0x9E3779B1 % 2**width for n in range(self._depth * self.hostile)]
        m.submodules.words = words = memory.Memory(
            shape=Shape(width), depth=self._depth, init=litter, attrs=self._attrs
        )
        # Yosys honours no_rw_check only for a read register that it merges into the RAM itself.
        write, read = words.write_port(), words.read_port(domain="comb")
        word = Signal(width, reset_less=True)
        m.d.comb += [
            write.addr.eq(w_addr),
            write.data.eq(w_data),
            write.en.eq(self.w_en),
            read.addr.eq(r_addr),
            r_data.eq(word),
        ]
        with m.If(self.r_en):
            m.d.sync += word.eq(read.data)
            if self.hostile:
                with m.If(self.w_en & (self._single_port | (w_addr == r_addr))):
                    m.d.sync += word.eq(~read.data)
        return m

    def _forward(self, m: Module) -> Signal:
        """Drive `r_data` from a write that met the read, or else from the signal returned."""
        w_data = Value.cast(self.w_data)
        stored, met = Signal.like(w_data), Signal(reset_less=True)
        written = Signal.like(w_data, reset_less=True)
        with m.If(self.r_en):
            m.d.sync += [met.eq(self.w_en & (self.w_addr == self.r_addr)), written.eq(w_data)]
        m.d.comb += self.r_data.eq(Mux(met, written, stored))
        return stored

    def _instantiate_module(
        self, m: Module, name: str, w_addr: Value, r_addr: Value, r_data: Value
    ) -> None:
        w_data = Value.cast(self.w_data)
        # Block RAM is shallowest, and holds most, in words of 9 or 18 bits. Synthesis gives a
        # memory one shape, so at an odd depth the bits that are left over do better alone.
        width, odd = len(w_data), self._depth.bit_count() > 1
        for low, high in pairwise(sorted({0, odd * (width - width % 9), width})):
            m.submodules[f"words{low or ''}"] = Instance(
                name,
                p_WIDTH=high - low,
                p_DEPTH=self._depth,
                p_ADDRESS=len(w_addr),
                i_clk=ClockSignal(),
                i_w_en=self.w_en,
                i_w_addr=w_addr,
                i_w_data=w_data[low:high],
                i_r_en=self.r_en,
                i_r_addr=r_addr,
                o_r_data=r_data[low:high],
            )

    def _instantiate_spram(self, m: Module, place: Value, w_data: Value, r_data: Value) -> None:
        if len(place) > _SPRAM_ADDRESS_BITS:
            raise InputError(f"SPRAM holds 16384 words, not {self._depth}; choose a smaller size")
        address = Signal(_SPRAM_ADDRESS_BITS)
        m.d.comb += address.eq(place)
        parts = []
        for low in range(0, len(w_data), _SPRAM_WIDTH):
            parts.append(Signal(_SPRAM_WIDTH, name=f"part{low}"))
            m.submodules[f"spram{low}"] = Instance(
                "SB_SPRAM256KA",
                i_CLOCK=ClockSignal(),
                i_ADDRESS=address,
                i_DATAIN=Cat(w_data[low:], Const(0, _SPRAM_WIDTH))[:_SPRAM_WIDTH],
                i_MASKWREN=Const(0b1111, 4),
                i_WREN=self.w_en,
                i_CHIPSELECT=1,
                i_STANDBY=0,
                i_SLEEP=0,
                i_POWEROFF=1,  # active low
                o_DATAOUT=parts[-1],
            )
        m.d.comb += r_data.eq(Cat(parts))


class FieldRams(wiring.Component):
    """Used as a `Ram` is, but with one from `make(bits)` for each field.

    Synthesis gives a memory one shape. So 13 bits take as many block RAMs as 16, unless they are
    split into 9 and 4.
    """

    def __init__(self, layout: data.StructLayout, make: Callable[[int], Ram]) -> None:
        self._rams = {name: make(field.width) for name, field in layout}
        members = next(iter(self._rams.values())).signature.members
        super().__init__({**members, "w_data": In(layout), "r_data": Out(layout)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for name, ram in self._rams.items():
            m.submodules[name] = ram
            for port in ("w_addr", "w_en", "r_addr", "r_en"):
                m.d.comb += getattr(ram, port).eq(getattr(self, port))
            m.d.comb += [ram.w_data.eq(self.w_data[name]), self.r_data[name].eq(ram.r_data)]
        return m


class Queue(wiring.Component):
    """A FIFO of at `most` so many distinct items, which cannot overflow and has no logic for it.

    With `bypass`, an item pushed while it is empty is on offer for that clock too.
    """

    def __init__(self, shape: ShapeLike, most: int, *, bypass: bool = False) -> None:
        self._shape, self._most, self._bypass = shape, most, bypass
        super().__init__(
            {"push": In(1), "item": In(shape), "o": Out(stream.Signature(shape)), "empty": Out(1)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        depth = self._most if self._most > _BLOCK_WORDS else 1 << ceil_log2(self._most)
        m.submodules.ram = ram = Ram(self._shape, depth)
        head, tail = Signal.like(ram.r_addr), Signal.like(ram.w_addr)
        held = Signal()
        passing = self.push & self.empty if self._bypass else Const(0)
        m.d.comb += [
            ram.w_addr.eq(tail),
            ram.w_data.eq(self.item),
            ram.w_en.eq(self.push & ~(passing & self.o.ready)),
            ram.r_addr.eq(head),
            ram.r_en.eq((head != tail) & (self.o.ready | ~held)),
            self.o.valid.eq(held | passing),
            self.o.payload.eq(Mux(held, ram.r_data, self.item) if self._bypass else ram.r_data),
            self.empty.eq((head == tail) & ~held),
        ]

        def after(place: Value) -> Value:
            return place + 1 if depth.bit_count() == 1 else Mux(place == depth - 1, 0, place + 1)

        with m.If(ram.w_en):
            m.d.sync += tail.eq(after(tail))
        with m.If(ram.r_en):
            m.d.sync += [head.eq(after(head)), held.eq(1)]
        with m.Elif(self.o.ready):
            m.d.sync += held.eq(0)
        return m
