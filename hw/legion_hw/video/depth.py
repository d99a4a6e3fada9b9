"""Colours in fewer bits, and back. A short colour has its red highest, and its blue lowest."""

from __future__ import annotations

from amaranth import Cat, Value

from ..interfaces import GREY, RGB

Depth = tuple[int, int, int]
_CHANNELS = ("red", "green", "blue")


def narrowed(pixel: Value, depth: Depth) -> Value:
    """The high bits of each channel of an `RGB`."""
    parts = [RGB(pixel)[name][-bits:] for name, bits in zip(_CHANNELS, depth, strict=True)]
    return Cat(parts[::-1])


def widened(short: Value, depth: Depth) -> Value:
    """An `RGB`, in which each channel's bits are repeated to fill its byte."""
    parts, end = {}, len(short)
    for name, bits in zip(_CHANNELS, depth, strict=True):
        parts[name], end = short[end - bits : end].replicate(GREY)[-GREY:], end - bits
    return Cat(parts[name] for name, _ in RGB)


def colour(code: int) -> int:
    """The bits of an `RGB`, from a number written as 0xRRGGBB."""
    return RGB.const(dict(zip(_CHANNELS, code.to_bytes(3), strict=True))).as_bits()
