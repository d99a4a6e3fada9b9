"""The registers that the wrapper adds after the core's. They share the core's `map_version`."""

from legion_golden.config import CoreConfig
from legion_golden.fields import Field
from legion_golden.part import FIRST_PAGE
from legion_golden.registers import PAGED_WORDS, WORDS

CONTROL_WORD, FLAG_WORD, MASK_WORD, COUNT_WORD, DROP_WORD, CAUSE_WORD = range(WORDS, WORDS + 6)

CONTROL = (
    Field("enable", CONTROL_WORD, 0, 1, "1 lets frames start; a frame that has started goes on"),
    Field(
        "abort",
        CONTROL_WORD,
        1,
        1,
        "Write 1 to drop every frame in progress; reads 0. The same write sets `enable`, so write "
        "3 to the word to carry on, or 2 to stop",
    ),
)

#: Each stays set until a 1 is written to it.
FLAGS = (
    Field(
        "done",
        FLAG_WORD,
        0,
        1,
        "A frame's last label has left, or would have with `no_labels` clear",
    ),
    Field("failed", FLAG_WORD, 1, 1, "A frame gave no labels; `last_failure` says why"),
    Field("short_line", FLAG_WORD, 2, 1, "`tlast` came early; the line was padded"),
    Field("long_line", FLAG_WORD, 3, 1, "`tlast` came late; the line was cut"),
    Field("short_frame", FLAG_WORD, 4, 1, "`tuser` came early; the frame was padded"),
    Field("long_frame", FLAG_WORD, 5, 1, "Pixels came outside any frame, and were dropped"),
)

#: Only a build with a result stream has this one.
RESULTS = Field("results", FLAG_WORD, 6, 1, "A word of a result stream is waiting in its register")

COUNTS = (
    Field("frames", COUNT_WORD, 0, 16, "Frames whose labels have left; wraps"),
    Field("failures", COUNT_WORD, 16, 16, "Frames that gave no labels; wraps"),
    Field("dropped", DROP_WORD, 0, 16, "Frames that a live core had no time for; wraps"),
)

CAUSE = Field(
    "last_failure", CAUSE_WORD, 0, 2, "The `outcome` of the latest frame that failed; 0 if none has"
)


def address_bits(config: CoreConfig) -> int:
    """Bits in a byte address: 8, or 10 if a part has a page."""
    return (4 * (PAGED_WORDS if config.paged_parts else FIRST_PAGE) - 1).bit_length()


def flags(config: CoreConfig) -> tuple[Field, ...]:
    """The flags that a build has."""
    return (*FLAGS, RESULTS) if any(part.streams for part in config.label_stages) else FLAGS


def wrapper_fields(raised: tuple[Field, ...]) -> list[tuple[Field, str]]:
    """Each field of a wrapper that has those flags, with its access."""
    mask = Field(
        "irq_mask", MASK_WORD, 0, len(raised), "The flags that raise `irq`, in their order"
    )
    groups = ((CONTROL, "RW"), (raised, "W1C"), ((mask,), "RW"), ((*COUNTS, CAUSE), "R"))
    return [(field, access) for group, access in groups for field in group]
