"""The tracker's small pieces of arithmetic."""

from __future__ import annotations

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import data
from amaranth.utils import exact_log2

from legion_golden.parts.tracks import spec

from ...logic import above, delay, net
from .sizes import BID


def outside(x: Value, y: Value, frame: data.View) -> Value:
    """Whether a position, which is signed, is beyond the frame."""
    sides = (x, frame.width), (y, frame.height)
    return Cat(v[-1] | (v[spec.POSITION_BITS : -1] >= side) for v, side in sides).any()


def _unsigned(difference: Value) -> Value:
    """Its magnitude, less one if it is negative."""
    return difference[:-1] ^ difference[-1].replicate(len(difference) - 1)


def magnitude(*differences: Value) -> Value:
    """The sum of their magnitudes. None may be the most negative number of its shape."""
    signs = [one[-1] for one in differences]
    total, *rest = map(_unsigned, differences)
    for term, sign in zip(rest, signs, strict=False):
        total = (Cat(sign, total) + Cat(sign, term))[1:]
    return (total + signs[-1])[: len(total)]


def length(m: Module, across: Value, down: Value, *, name: str) -> Value:
    """The larger plus half of the smaller, a clock later."""
    taller = net(m, across < down, f"{name}_taller")
    return delay(m, Mux(taller, across[1:], across) + Mux(taller, down, down[1:]), name)


def larger(a: Value, b: Value) -> Value:
    """Of two unsigned numbers."""
    return Mux(a < b, b, a)


def add(a: Value, b: Value, carry: Value, bits: int) -> Value:
    """The sum of two signed numbers and a bit, on one carry chain."""
    a, b = (Cat(carry, term, term[-1].replicate(bits))[: bits + 1] for term in (a, b))
    return (a + b)[1:]


def at_edge(sighting: data.View) -> Value:
    """Whether it touches the frame's edge."""
    return sighting.cut_x.any() | sighting.cut_y.any()


def colour_mask(sighting: data.View) -> Value:
    """The bits that a jump's steps of colour may have, for a region of this area."""
    octaves, top = sighting.log_area[spec.AREA_BITS :], exact_log2(spec.FEW_SAMPLES)
    always, never = exact_log2(spec.JUMP_COLOUR), exact_log2(spec.OTHER_COLOUR)
    return Cat(
        Const(spec.JUMP_COLOUR - 1, always),
        *(~above(octaves, top - 1 - bit) for bit in range(always, never)),
    )


def as_bid(cost: Value, kind: Value) -> Value:
    """What a track keeps of a rank."""
    kept = Cat(cost, Const(0, BID + spec.BID_SHIFT))[spec.BID_SHIFT :]
    return Cat(Mux(kept[spec.BID_BITS :].any(), -1, kept)[: spec.BID_BITS], kind)
