"""A field of the register map, and a rule between two of them."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Field:
    """An unsigned run of bits in one word."""

    name: str
    word: int
    offset: int
    bits: int
    doc: str
    #: The values of a setting that hardware will run with, if not all that its bits can hold.
    accepted: range | None = None
    #: Of the core's own words: only a build for `photo` or `scene` has it. In others it reads zero.
    photo: bool = False


@dataclass(frozen=True)
class Exceeds:
    """Hardware runs only if `high` is above `low`. Each is a setting field's name, or a number."""

    high: str | int
    low: str | int
    #: A setting field that lifts the rule while it is zero.
    when: str | None = None
