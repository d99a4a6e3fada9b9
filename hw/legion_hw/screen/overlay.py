"""Paints the screen: the picture, what the core found in it, and the banner."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.station.spec import BARS, BOX_COLOUR, PALETTE, TEXT_COLOUR, View

from ..interfaces import GREY, RGB
from ..logic import delay, greater, look_up, times
from ..ram import Ram
from ..video.depth import colour, widened
from .banner import STATUS_LAYOUT, Banner
from .deep import DeepRam
from .dvi import PIXELS
from .frames import Sizes
from .scanner import Scanner
from .store import reader_signature

#: The clocks after a spot at which its label is known, then its hue, and then its colours.
_READ = DeepRam.LATENCY
_HUE, _MIXED = _READ + 4, _READ + 5


def _bytes(pixel: Value) -> list[Value]:
    return [pixel.word_select(n, GREY) for n in range(len(pixel) // GREY)]


class Overlay(wiring.Component):
    """Gives one scan after another on `o`, while there is `room`. With `bars`, it has those in
    place of the picture. They and `status` count as they were when the scan began.

    Between its own reads, it fetches the colour at each place that is `asked` for, as an `answer`.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        super().__init__(
            {
                "reader": Out(reader_signature(sizes)),
                "status": In(STATUS_LAYOUT),
                "bars": In(1),
                "room": In(1),
                "o": Out(PIXELS),
                "asked": In(stream.Signature(range(sizes.ring))),
                "answer": Out(stream.Signature(RGB, always_ready=True)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, sizes, reader = Module(), self._sizes, self.reader
        m.submodules.scanner = scanner = Scanner(sizes)
        m.submodules.banner = banner = Banner(sizes.layout.mode)
        spots = [scanner.spot]
        for clock in range(_MIXED + 1):
            spots.append(delay(m, spots[-1], f"spot{clock}", reset=True))
        view, bars = Signal(range(len(View))), Signal()
        with m.If(scanner.turn):
            m.d.sync += [view.eq(self.status.view), bars.eq(self.bars)]

        picture = widened(reader.picture, sizes.layout.depth)
        answering = delay(m, self.asked.valid & self.asked.ready, "answering", _READ, reset=True)
        m.d.comb += [
            *(getattr(reader, n).eq(getattr(scanner, n)) for n in ("turn", "needed", "cell")),
            reader.record.eq(scanner.record),
            reader.place.eq(Mux(spots[0].valid, scanner.place, self.asked.payload)),
            scanner.shown.eq(reader.shown),
            scanner.box.eq(reader.box),
            scanner.room.eq(self.room),
            self.asked.ready.eq(~spots[0].valid),
            self.answer.payload.eq(picture),
            self.answer.valid.eq(answering),
            banner.status.eq(self.status),
            banner.turn.eq(scanner.turn),
            banner.x.eq(spots[_MIXED + 1 - Banner.LATENCY].x),
            banner.y.eq(spots[_MIXED + 1 - Banner.LATENCY].y),
        ]

        spot, painted = spots[_MIXED], self._paint(m, spots, picture, view)
        chosen = Signal(RGB.size, reset_less=True)
        bar = delay(m, self._bar(spots[_MIXED - 1].x), "bar")
        with m.If(bars):
            m.d.sync += chosen.eq(bar)
        with m.Elif(~spot.inside):
            m.d.sync += chosen.eq(0)
        with m.Else():
            m.d.sync += chosen.eq(Mux(spot.box & (view == View.ALL), colour(BOX_COLOUR), painted))

        spot, dimmed = spots[-1], Cat(byte >> 2 for byte in _bytes(chosen))
        written = Mux(banner.lit, colour(TEXT_COLOUR), dimmed)
        m.d.sync += [
            self.o.valid.eq(spot.valid),
            self.o.payload.colour.eq(Mux(banner.under, written, chosen)),
            self.o.payload.first.eq((spot.x == 0) & (spot.y == 0)),
        ]
        return m

    def _bar(self, x: Value) -> Value:
        width = self._sizes.layout.mode.across.active // len(BARS)
        shown: Value | int = colour(BARS[0])
        for n, code in enumerate(BARS[1:], 1):
            shown = Mux(x >= n * width, colour(code), shown)
        return shown

    def _paint(self, m: Module, spots: list[data.View], picture: Value, view: Value) -> Value:
        """The colour of the spot of `_MIXED` clocks ago, but for the boxes."""
        sizes, reader, spot = self._sizes, self.reader, spots[_READ]
        m.submodules.line = line = Ram(sizes.label_bits, sizes.layout.mode.across.active)
        label, before = reader.label, Signal.like(reader.label)
        with m.If(spot.valid):
            m.d.sync += before.eq(label)
        m.d.comb += [line.w_addr.eq(spot.x), line.w_data.eq(label), line.w_en.eq(spot.valid)]
        m.d.comb += line.r_addr.eq(spots[_READ - 1].x)
        left = delay(m, Mux(spot.x.any(), before, label), "left")
        above = delay(m, Mux(spot.y.any(), line.r_data, label), "above")
        label = delay(m, label, "label")

        outlined = view.matches(View.ALL, View.OUTLINES)
        outline = delay(m, outlined & ((left != label) | (above != label)), "outline")
        highest, label = delay(m, greater(left, above), "highest"), delay(m, label, "own")
        m.d.comb += reader.region.eq(Mux(outline & (highest > label), highest, label))

        outline, region = delay(m, Cat(outline, label.any()), "kind", 2)
        # A block RAM's output is too late to be looked up and mixed in one clock.
        hue = delay(m, look_up(reader.hue, [colour(code) for code in PALETTE]), "hue")
        picture = delay(m, picture, "picture", _HUE - _READ)
        pairs = zip(_bytes(picture), _bytes(hue), strict=True)
        tinted = Cat((times(under, 3) + over)[2:][:GREY] for under, over in pairs)
        painted = Signal(RGB.size, reset_less=True)
        with m.If(~reader.shown.labelled):
            m.d.sync += painted.eq(picture)
        with m.Elif(view == View.REGIONS):
            m.d.sync += painted.eq(Mux(region, hue, 0))
        with m.Elif(outline):
            m.d.sync += painted.eq(hue)
        with m.Else():
            m.d.sync += painted.eq(Mux(region & (view == View.ALL), tinted, picture))
        return painted
