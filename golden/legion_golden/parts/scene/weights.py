"""The weights of `scene`, as words for a device and as the text of a file."""

from __future__ import annotations

import json
import struct
import zlib
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib import resources

from ...errors import InputError
from .spec import BIAS_BITS, FACTOR_BITS, FEATURES, UNITS

FORMAT, VERSION = "legion-weights", 1
#: The first word of a load. The last is the CRC-32 of the bytes of all the others.
FIRST_WORD = int.from_bytes(b"LGW" + bytes([VERSION]), "little")

#: A unit's factors, four to a word from the low byte, and then its bias.
_UNIT = struct.Struct(f"<{UNITS}bi")
UNIT_WORDS = _UNIT.size // 4
WORDS = UNIT_WORDS * (UNITS + 1) + 2


def _fits(value: object, bits: int) -> bool:
    return type(value) is int and -(1 << bits - 1) <= value < 1 << bits - 1


@dataclass(frozen=True)
class Weights:
    """The network that weighs a border."""

    #: The hidden units and then the output unit. Each is its factors, followed by its bias.
    units: tuple[tuple[int, ...], ...] = field(repr=False)
    #: Where they came from, in words.
    note: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        if [len(unit) for unit in self.units] != [UNITS + 1] * (UNITS + 1):
            raise InputError(f"weights must have {UNITS + 1} units of {UNITS + 1} numbers each")
        for *factors, bias in self.units:
            if not all(_fits(n, FACTOR_BITS) for n in factors) or not _fits(bias, BIAS_BITS):
                raise InputError(
                    f"weights must be whole numbers: factors of {FACTOR_BITS} bits, and biases "
                    f"of {BIAS_BITS}"
                )

    @cached_property
    def words(self) -> tuple[int, ...]:
        """What is written to a device, in order."""
        data = struct.pack("<I", FIRST_WORD) + b"".join(_UNIT.pack(*unit) for unit in self.units)
        return (*struct.unpack(f"<{WORDS - 1}I", data), zlib.crc32(data))

    @staticmethod
    @cache
    def from_words(words: tuple[int, ...]) -> Weights:
        """The weights whose `words` these are."""
        if len(words) != WORDS or words[0] != FIRST_WORD or not all(0 <= w < 2**32 for w in words):
            raise InputError(f"weights are {WORDS} words of 32 bits, from {FIRST_WORD:#010x}")
        weights = Weights(tuple(_UNIT.iter_unpack(struct.pack(f"<{WORDS - 2}I", *words[1:-1]))))
        if weights.words != words:
            raise InputError("the weights are damaged: they do not match their check word")
        return weights

    def dumps(self) -> str:
        """The text of a file, which is JSON with a line for each unit."""
        head = {"format": FORMAT, "version": VERSION, "note": self.note, "features": FEATURES}
        lines = [f'"{name}": {json.dumps(value)},' for name, value in head.items()]
        lines += [f'"check": {self.words[-1]},', '"units": [']
        lines.append(",\n ".join(f" {json.dumps(unit)}" for unit in self.units))
        return "{\n " + "\n ".join(lines) + "\n ]\n}\n"

    @classmethod
    def loads(cls, text: str | bytes) -> Weights:
        """The weights in a file. An InputError says what is wrong with it."""
        try:
            stored = json.loads(text.lstrip("\ufeff") if isinstance(text, str) else text)
        except (ValueError, RecursionError):
            raise InputError("it is damaged, or is not a file from 'legion train'") from None
        if not isinstance(stored, dict) or stored.get("format") != FORMAT:
            raise InputError("it is not a file from 'legion train'")
        if stored.get("version") != VERSION:
            raise InputError(
                f"it has version {stored.get('version')} of the format, and this release reads "
                f"version {VERSION}; install a newer release of legion-fpga"
            )
        try:
            weights = cls(tuple(map(tuple, stored["units"])), str(stored.get("note", "")))
        except (KeyError, TypeError):
            raise InputError("it is damaged: its units are missing") from None
        if stored.get("check") != weights.words[-1]:
            raise InputError("it is damaged: its numbers do not match their check word")
        return weights

    @staticmethod
    @cache
    def default() -> Weights:
        """Those that come with this release."""
        return Weights.loads((resources.files(__package__) / "default.json").read_bytes())
