"""The banner's wording and its font."""

from __future__ import annotations

from typing import NamedTuple


class Choice(NamedTuple):
    """One of several texts of one length, by the value of a status field."""

    field: str
    texts: tuple[str, ...]


class Number(NamedTuple):
    """A status field in so many digits, with leading zeros."""

    field: str
    digits: int
    base: int = 10


_VERDICT = ("NO", "OK")
TEXT: tuple[str | Choice | Number, ...] = (
    *(" ID ", Number("sensor_id", 4, 16), " ", Choice("answered", _VERDICT)),
    *("  CLOCK ", Choice("clock", _VERDICT)),
    *("  VSYNC ", Choice("vsync", _VERDICT)),
    *("  HREF ", Choice("href", _VERDICT)),
    *("  ", Number("width", 3), "X", Number("height", 3)),
    *("  ", Choice("source", ("TEST  ", "CAMERA", "HOST  "))),
    *("  DETAIL ", Number("detail", 1)),
    *("  ", Choice("sensor_bars", ("    ", "BARS")), " ", Choice("swapped", ("    ", "SWAP"))),
)

#: A character's place is so many dots wide and tall. A dot is one pixel wide, and two lines tall.
COLUMNS, ROWS, LINES_PER_DOT = 8, 8, 2
LINES = ROWS * LINES_PER_DOT

#: Each glyph has seven rows, under an empty one. A row is a byte, whose highest bit is at the left.
#: The digits come first, so that a digit's value is its glyph's number.
FONT = {
    character: bytes.fromhex(f"00{rows}")
    for character, rows in {
        "0": "38444c54644438",
        "1": "10301010101038",
        "2": "3844040810207c",
        "3": "7c081008044438",
        "4": "081828487c0808",
        "5": "7c407804044438",
        "6": "18204078444438",
        "7": "7c040810202020",
        "8": "38444438444438",
        "9": "3844443c040830",
        "A": "3844447c444444",
        "B": "78444478444478",
        "C": "38444040404438",
        "D": "70484444444870",
        "E": "7c40407840407c",
        "F": "7c404078404040",
        "H": "4444447c444444",
        "I": "38101010101038",
        "K": "44485060504844",
        "L": "4040404040407c",
        "M": "446c5454444444",
        "N": "444464544c4444",
        "O": "38444444444438",
        "P": "78444478404040",
        "R": "78444478504844",
        "S": "3c404038040478",
        "T": "7c101010101010",
        "V": "44444444442810",
        "W": "44444454546c44",
        "X": "44442810284444",
        "Y": "44442810101010",
        " ": "00000000000000",
    }.items()
}
