"""The core's run-time settings, each declared once. A part may declare more on its own page.

`Params`, the keywords of `segment`, the command line, the JSON summary, the register map, and the
hardware's register file and range check are all made from `RunSettings`.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal, TypedDict, get_type_hints

from .errors import InputError, require_choice, require_int
from .fields import Field
from .geometry import WINDOWS

#: In the order of their codes in the `foreground` register field.
FOREGROUNDS = (None, "dark", "light")

MAX_PERIODS = 255
DETAILS = range(1, 10)

#: Stands for a value that the front end works out from each image.
AUTO = "auto"


@dataclass(frozen=True, kw_only=True)
class Setting:
    """What there is to know of one setting."""

    #: A model or a preset may choose another. With a range of values, None is stored as zero.
    default: Any
    values: range | tuple[Any, ...]
    help: str
    #: Its register field's name, word, offset and bits, and what the map says of it.
    place: tuple[str, int, int, int]
    doc: str
    #: Of the core's own settings: only a build for `photo` or `scene` has it.
    photo: bool = False
    #: From a number to the field's bits. A choice is stored as its place in `values`.
    encode: Callable[[int], int] = int
    #: The name of a setting that must be on before this one may leave its default.
    needs: str | None = None

    @property
    def signed(self) -> bool:
        """Whether it can be negative. Its field is then in two's complement, and takes any bits."""
        return isinstance(self.values, range) and self.values[0] < 0

    @property
    def field(self) -> Field:
        """Its field. Hardware refuses bits that stand for no choice, or for too low a number."""
        choice, limit = isinstance(self.values, tuple), 2 ** self.place[-1]
        codes = range(len(self.values)) if choice else range(self.values[0], limit)
        return Field(*self.place, self.doc, None if self.signed else codes, self.photo)

    def bits(self, value: Any) -> int:
        """A value as its field holds it."""
        if isinstance(self.values, tuple):
            return self.values.index(value)
        number = 0 if value is None else self.encode(value)
        return number % 2 ** self.place[-1] if self.signed else number

    def check(self, name: str, value: object) -> None:
        """Refuse a value that the setting cannot have."""
        if isinstance(self.values, tuple):
            require_choice(name, value, self.values)
        elif value is None and self.default is None:
            return
        elif self.default != AUTO or not isinstance(value, str):
            require_int(name, value, self.values[0], self.values[-1])
        elif value != AUTO:
            raise InputError(f"{name} must be '{AUTO}' or a whole number, not {value!r}")


def random_state(seed: int) -> int:
    """The seed with its bits spread, and never zero.

    The cells' xorshift generator sticks at zero, and starts badly from small numbers.
    """
    state = (int(seed) + 0x9E3779B9) % 2**32
    for multiplier in (0x85EBCA6B, 0xC2B2AE35):
        state = (state ^ state >> 16) * multiplier % 2**32
    return (state ^ state >> 16) or 1


class RunSettings(TypedDict, total=False):
    """The settings as keywords. None leaves one to the preset."""

    threshold: Annotated[
        int | Literal["auto"] | None,
        Setting(
            default=AUTO,
            values=range(257),
            help="link neighbours whose greys differ by less than this (default: auto)",
            place=("threshold", 9, 0, 9),
            doc="Pixels are similar when they differ by less than this",
        ),
    ]
    window: Annotated[
        int | None,
        Setting(
            default=7,
            values=WINDOWS,
            help="a pixel leads if it is similar to half of this square (default: 7)",
            place=("radius", 9, 16, 3),
            doc="The leader window is 2·radius + 1 wide; 0 to 4",
        ),
    ]
    connectivity: Annotated[
        int | None,
        Setting(
            default=4,
            values=(4, 8),
            help="neighbours (default: the model's own)",
            place=("diagonals", 9, 24, 1),
            doc="1 for connectivity 8, 0 for 4. Model `relaxation` needs 0",
        ),
    ]
    foreground: Annotated[
        str | None,
        Setting(
            default=None,
            values=FOREGROUNDS,
            help="binary scenes: stimulate only these pixels",
            place=("foreground", 9, 25, 2),
            doc="Stimulate 0 every pixel, 1 those below 128, 2 the others",
        ),
    ]
    periods: Annotated[
        int | None,
        Setting(
            default=6,
            values=range(1, MAX_PERIODS + 1),
            help="periods to run (default: the preset's)",
            place=("periods", 10, 0, 8),
            doc="Periods to run, at least 1",
        ),
    ]
    detail: Annotated[
        int | None,
        Setting(
            default=None,
            values=(None, *DETAILS),
            help="scene and photo: higher for more regions, lower for fewer (default: 5)",
            place=("detail", 10, 16, 4),
            doc="1 to 9 gives fewer or more regions. In a `photo` build, 0 runs the other presets",
            photo=True,
        ),
    ]
    seed: Annotated[
        int | None,
        Setting(
            default=0,
            values=range(2**32),
            help="for a random start (default: 0)",
            place=("seed", 11, 0, 32),
            doc="First state of the xorshift generator; not zero if the cells start at random",
            encode=random_state,
        ),
    ]


SETTINGS: dict[str, Setting] = {
    name: hint.__metadata__[0]
    for name, hint in get_type_hints(RunSettings, include_extras=True).items()
}
