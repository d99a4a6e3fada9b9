"""The line of status at the foot of the screen."""

from __future__ import annotations

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from legion_golden.station.banner.spec import (
    COLUMNS,
    FONT,
    LINES,
    LINES_PER_DOT,
    TEXT,
    Choice,
    Number,
)
from legion_golden.station.spec import STATUS, Mode

from ..logic import delay, look_up, rom

STATUS_LAYOUT = data.StructLayout({field.name: field.bits for field in STATUS})
_GLYPHS = {character: number for number, character in enumerate(FONT)}


def _decimal(m: Module, value: Value, digits: int, name: str) -> Value:
    """Four bits for each digit. A change shows once two counters have counted up to it."""
    count, figures = Signal(range(10**digits), name=f"{name}_count"), Signal(4 * digits)
    result = Signal.like(figures, name=name)
    with m.If(count >= value):
        m.d.sync += [count.eq(0), figures.eq(0)]
        with m.If(count == value):
            m.d.sync += result.eq(figures)
    with m.Else():
        m.d.sync += count.eq(count + 1)
        carry: Value = Const(1)
        for place in range(digits):
            digit = figures.word_select(place, 4)
            with m.If(carry):
                m.d.sync += digit.eq(Mux(digit == 9, 0, digit + 1))
            carry = carry & (digit == 9)
    return result


class Banner(wiring.Component):
    """Says whether the pixel at `x` and `y`, `LATENCY` clocks ago, is `under` it, and is `lit`.

    It shows the `status` of the last `turn`.
    """

    LATENCY = 3

    def __init__(self, mode: Mode) -> None:
        self._top, self._columns = mode.down.active - LINES, -(-mode.across.active // COLUMNS)
        super().__init__(
            {
                "status": In(STATUS_LAYOUT),
                "turn": In(1),
                "x": In(range(mode.across.active)),
                "y": In(range(mode.down.active)),
                "under": Out(1),
                "lit": Out(1),
            }
        )

    def _glyphs(self, m: Module, piece: str | Choice | Number) -> list[Value | int]:
        if isinstance(piece, str):
            return [_GLYPHS[character] for character in piece]
        value = self.status[piece.field]
        if isinstance(piece, Number) and piece.base == 10 and piece.digits > 1:
            value = _decimal(m, value, piece.digits, piece.field)
        held = Signal.like(value, name=f"shown_{piece.field}")
        with m.If(self.turn):
            m.d.sync += held.eq(value)
        if isinstance(piece, Number):
            return [held.word_select(place, 4) for place in reversed(range(piece.digits))]
        columns = zip(*piece.texts, strict=True)
        return [look_up(held, [_GLYPHS[character] for character in texts]) for texts in columns]

    def elaborate(self, platform: object) -> Module:
        m, low = Module(), exact_log2(COLUMNS)
        glyphs = [glyph for piece in TEXT for glyph in self._glyphs(m, piece)]
        glyphs += [_GLYPHS[" "]] * (self._columns - len(glyphs))
        glyph = Signal(range(len(FONT)), reset_less=True)
        # A byte for each, so that choosing one takes no multiplier.
        line = Cat(Const(0, 8) | one for one in glyphs[: self._columns])
        m.d.sync += glyph.eq(line.word_select(self.x[low:], 8))
        row = delay(m, (self.y - self._top)[exact_log2(LINES_PER_DOT) : exact_log2(LINES)], "row")
        dots = rom(m, Cat(row, glyph), b"".join(FONT.values()), "font")
        dot = Cat(dots, Const(0, COLUMNS)).bit_select(delay(m, ~self.x[:low], "column", 2), 1)
        m.d.sync += self.lit.eq(dot)
        m.d.comb += self.under.eq(delay(m, self.y >= self._top, "under", self.LATENCY))
        return m
