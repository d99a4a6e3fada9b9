"""Keeps the frames that pass through a core, until the screen has no more need of them."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..logic import delay, lasting, net
from ..ram import Ram
from ..video.depth import narrowed
from .deep import DeepRam
from .frames import Sizes
from .records import RecordReader

#: Clocks in which `busy` rises after a result, or a last record reaches its RAM.
_SETTLING = 4


def reader_signature(sizes: Sizes) -> wiring.Signature:
    """The screen's side of a `Store`. All but `picture` are of the frame that is `shown`.

    `turn` pulses between two scans, and may bring a newer frame. The picture before the place
    `needed` is not read again in this scan. `picture` and `label` come `DeepRam.LATENCY` clocks
    after their `place` and `cell`. The `hue` of a `region`, and the `box` of a `record`, take one.
    """
    return wiring.Signature(
        {
            "turn": Out(1),
            "shown": In(sizes.frame),
            "needed": Out(range(sizes.ring)),
            "place": Out(range(sizes.ring)),
            "picture": In(sum(sizes.layout.depth)),
            "cell": Out(range(sizes.cells + 1)),
            "label": In(sizes.label_bits),
            "region": Out(sizes.label_bits),
            "hue": In(sizes.hue),
            "record": Out(range(sizes.records + 1)),
            "box": In(sizes.box),
        }
    )


class Store(wiring.Component):
    """It never holds the core up. A frame for which it has no room is only left unshown.

    A frame is shown from the first turn after its last record, picture and overlay together, and
    nothing that a scan has yet to read is ever written. If `hold` is high at a turn, the frame that
    is then shown is `held` until a turn with it low.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        reader = In(reader_signature(sizes))
        super().__init__({"tap": In(sizes.tap), "reader": reader, "hold": In(1), "held": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m, sizes, tap, shown = Module(), self._sizes, self.tap, self.reader.shown
        # A frame is first `loaded`, then `labelled` while its results come, then `ready`.
        loaded, newest = Signal(sizes.frame), Signal(sizes.frame)
        labelling, ready, fitted = Signal(), Signal(), Signal()
        keeping = net(m, tap.result & fitted & ~labelling & ~ready, "keeping")
        quiet = ~lasting(m, tap.result | tap.busy, _SETTLING)

        with m.If(tap.abort):
            m.d.sync += labelling.eq(0)
        with m.Elif(keeping):
            m.d.sync += [labelling.eq(1), newest.eq(loaded), newest.bank.eq(~shown.bank)]
        with m.Elif(labelling & (quiet | tap.result)):
            m.d.sync += [labelling.eq(0), ready.eq(1)]
        with m.If(self.reader.turn):
            m.d.sync += self.held.eq(self.hold)
            with m.If(ready & ~self.held):
                m.d.sync += [shown.eq(newest), ready.eq(0)]

        # Once a newer frame is sure to follow, each row is free as soon as it has been scanned.
        turned = delay(m, self.reader.turn, "turned", reset=True)
        leaving = ready & ~self.held & ~lasting(m, turned, _SETTLING)
        oldest = delay(m, Mux(leaving, self.reader.needed, shown.base), "oldest", reset=True)
        back_to = Mux(tap.abort & labelling, newest.base, loaded.base)
        self._keep_picture(m, loaded, fitted, oldest, keeping, back_to)
        self._keep_overlay(m, newest, labelling)
        return m

    def _keep_picture(
        self, m: Module, frame: Signal, fitted: Signal, oldest: Value, kept: Value, start: Value
    ) -> None:
        """Write each frame into the ring. Unless it is `kept`, the next one begins at `start`."""
        sizes, tap, pixel = self._sizes, self.tap, self.tap.pixel
        m.submodules.ring = ring = DeepRam(sum(sizes.layout.depth), sizes.ring)
        head, full, x = Signal(range(sizes.ring)), Signal(), Signal.like(frame.width)
        following = net(m, sizes.after(head), "following")
        room = net(m, ~full & (following != oldest), "room")
        with m.If(tap.result | tap.abort):
            base = Mux(kept & ~tap.abort, head, start)
            m.d.sync += [head.eq(base), frame.eq(0), frame.base.eq(base)]
            m.d.sync += [full.eq(0), fitted.eq(0), x.eq(0)]
        with m.Elif(pixel.valid):
            m.d.sync += [head.eq(Mux(room, following, head)), full.eq(~room), x.eq(x + 1)]
            m.d.sync += fitted.eq(room & pixel.last)
            with m.If(pixel.line_end):
                m.d.sync += [x.eq(0), frame.width.eq(x + 1), frame.height.eq(frame.height + 1)]
        m.d.comb += [
            ring.w_addr.eq(head),
            ring.w_data.eq(narrowed(pixel.colour.as_value(), sizes.layout.depth)),
            ring.w_en.eq(pixel.valid),
            ring.r_addr.eq(self.reader.place),
            self.reader.picture.eq(ring.r_data),
        ]

    def _keep_overlay(self, m: Module, frame: Signal, labelling: Value) -> None:
        sizes, reader, label = self._sizes, self.reader, self.tap.label
        m.submodules.labels = labels = DeepRam(sizes.label_bits, 2 * sizes.cells)
        m.submodules.hues = hues = Ram(sizes.hue, 2 << sizes.label_bits)
        m.submodules.boxes = boxes = Ram(sizes.box, 2 << len(reader.record))
        m.submodules.records = record = RecordReader(sizes)
        cell = Signal(range(sizes.cells))
        with m.If(~labelling):
            m.d.sync += cell.eq(0)
        with m.Elif(label.valid):
            m.d.sync += [cell.eq(cell + 1), frame.labelled.eq(label.last)]
        with m.If(labelling & record.valid):
            m.d.sync += frame.boxes.eq(frame.boxes + 1)

        # A label has a hue of its own until its record, if one comes, gives it its track's.
        m.d.sync += [
            hues.w_addr.eq(Cat(Mux(label.valid, label.label, record.label), frame.bank)),
            hues.w_data.eq(Mux(label.valid, label.label, record.hue)),
            hues.w_en.eq(labelling & (label.valid | record.valid)),
        ]
        m.d.comb += [
            record.tap.eq(self.tap),
            labels.w_addr.eq(Cat(frame.bank, cell)),
            labels.w_data.eq(label.label),
            labels.w_en.eq(labelling & label.valid),
            boxes.w_addr.eq(Cat(frame.boxes, frame.bank)),
            boxes.w_data.eq(record.box),
            boxes.w_en.eq(labelling & record.valid),
            labels.r_addr.eq(Cat(reader.shown.bank, reader.cell)),
            hues.r_addr.eq(Cat(reader.region, reader.shown.bank)),
            boxes.r_addr.eq(Cat(reader.record, reader.shown.bank)),
            reader.label.eq(labels.r_data),
            reader.hue.eq(hues.r_data),
            reader.box.eq(boxes.r_data),
        ]
