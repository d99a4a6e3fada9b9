"""What a part of the core declares. Hardware, transports, host and manual all follow from it.

The core is a chain of a front end, an engine with a rule, and any label stages. Each of those parts
has a declaration in `legion_golden.parts`, a bit-exact *twin* in Python, and its hardware.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from .fields import Field
from .settings import Setting
from .streams import Results, Route, Stream

if TYPE_CHECKING:
    from numpy.typing import NDArray

#: A part with a `code` has a *page* of the register map to itself. The first follows the words of
#: the core and of the AXI wrapper.
FIRST_PAGE, PAGE_WORDS, CODES = 64, 16, range(11)
#: A page's words: the part's settings, its streams' routes, its status, and two for each stream.
SETTING_WORDS, ROUTE_WORD, STATUS_WORDS, READER_WORDS = range(7), 7, range(8, 12), range(12, 16, 2)


@dataclass(frozen=True, kw_only=True)
class Upload:
    """A block of words that is too long for a page. It is written through two of the page's words.

    The part judges for itself whether a block is whole, and until then keeps the one that it has.
    """

    name: str
    doc: str
    #: The page's word that takes the block's first word. The one after it takes each of the others.
    word: int
    #: Gives the block that holds unless a build or a frame has its own.
    default: Callable[[], tuple[int, ...]]
    #: Raises InputError for a block that the part would not take.
    check: Callable[[tuple[int, ...]], object]


@dataclass(frozen=True, kw_only=True)
class Part:
    """Whatever a front end, a rule and a label stage have in common."""

    #: That of its module in `legion_golden.parts`, and of the one that has its hardware.
    name: str
    doc: str
    #: Its bit in the `parts` register, and its page. The places of its settings and status count
    #: from the start of that. With no code, they are in the core's own words.
    code: int | None = None
    #: A function, or its name as `module:function` if it is slow to import.
    twin: Callable[..., Any] | str
    #: Each becomes a keyword, an option, a JSON key and a register. While a page's are all zero,
    #: the part must change nothing, since that is what a host leaves that does not know of it.
    settings: Mapping[str, Setting] = field(default_factory=dict)
    #: Further writable fields, which the host fills in by itself.
    fields: tuple[Field, ...] = ()
    #: What it says of the last frame.
    status: tuple[Field, ...] = ()
    #: In a build with several of its kind, it works on the frames in which this field is not zero.
    switch: str | None = None

    def __post_init__(self) -> None:
        if self.code is None:
            return
        own = [setting.field for setting in self.settings.values()] + [*self.fields]
        if (
            self.code not in CODES
            or any(one.word not in SETTING_WORDS for one in own)
            or any(one.word not in STATUS_WORDS for one in self.status)
        ):
            raise ValueError(
                f"part {self.name} needs a code below {len(CODES)}, settings in words 0 to "
                f"{SETTING_WORDS[-1]}, and status in words {STATUS_WORDS[0]} to {STATUS_WORDS[-1]}"
            )

    @property
    def page(self) -> int:
        """The word from which its places count."""
        return 0 if self.code is None else FIRST_PAGE + PAGE_WORDS * self.code

    @cached_property
    def setting_fields(self) -> tuple[Field, ...]:
        """Its writable fields, at their places in the whole map."""
        declared = [setting.field for setting in self.settings.values()]
        if self.code is not None:
            declared = [_from_zero(setting) for setting in self.settings.values()]
        return tuple(replace(one, word=self.page + one.word) for one in (*declared, *self.fields))

    @cached_property
    def status_fields(self) -> tuple[Field, ...]:
        """`status`, at its places in the whole map."""
        return tuple(replace(one, word=self.page + one.word) for one in self.status)

    def run_twin(self, *arguments: Any) -> Any:
        """Do in Python what its hardware does."""
        return (resolve_name(self.twin) if isinstance(self.twin, str) else self.twin)(*arguments)


def _from_zero(setting: Setting) -> Field:
    """On a page, hardware takes zero too, and nothing above the setting's greatest value."""
    if setting.signed:
        return setting.field
    return replace(setting.field, accepted=range(setting.bits(setting.values[-1]) + 1))


@dataclass(frozen=True, kw_only=True)
class FrontEnd(Part):
    """Makes a network of the pixels. Its twin is `twin(image, params) -> Network`."""

    #: Whether it takes red, green and blue as well as grey.
    colour: bool = False
    #: What it gives for each cell besides its links and its class, with the bits of each.
    gives: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Rule(Part):
    """Says how cells fire. Its twin is `twin(network, params, arithmetic) -> Run`."""

    #: Whether each model has a floating-point reference for it.
    has_reference: bool = False
    #: The settings of which it can run only some values. Hardware is not `configured` with others.
    accepts: Mapping[str, range] = field(default_factory=dict)
    #: What it gives beside each cell's label, with the bits of each. A label stage `takes` them.
    carries: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Labelled:
    """A frame on its way through the label stages."""

    #: Numbered in firing order, from 1, with 0 for background.
    labels: NDArray
    #: As the front end had them: grey, or red, green and blue.
    pixels: NDArray
    #: What the rule `carries`, by name.
    carried: Mapping[str, NDArray] = field(default_factory=dict)
    #: What each stage remembers, by its name. A stage replaces its own for the video's next frame.
    memories: Mapping[str, Any] = field(default_factory=dict)
    #: What the stages so far have given, by the name of the stream or of the status field.
    results: Mapping[str, Results] = field(default_factory=dict)
    status: Mapping[str, int] = field(default_factory=dict)

    def giving(self, labels: NDArray | None = None, **given: Results | int) -> Labelled:
        """The frame with other labels, or with further results and status."""
        results = {name: value for name, value in given.items() if isinstance(value, Results)}
        status = {name: int(v) for name, v in given.items() if not isinstance(v, Results)}
        return replace(
            self,
            labels=self.labels if labels is None else labels,
            results={**self.results, **results},
            status={**self.status, **status},
        )

    def remembering(self, **memories: Any) -> Labelled:
        """The frame with those stages' memories replaced."""
        return replace(self, memories={**self.memories, **memories})


@dataclass(frozen=True, kw_only=True)
class LabelStage(Part):
    """Works on the labels. Its twin is `twin(labelled, params, arithmetic) -> Labelled`."""

    code: int
    streams: tuple[Stream, ...] = ()
    #: The stages that must come before it.
    needs: tuple[str, ...] = ()
    #: The streams of those that it takes in, and gives on with some columns changed.
    amends: tuple[Stream, ...] = ()
    #: Whether it may ask for a frame's labels twice. The folded engine can send them again, and so
    #: can a stage that `repeats`.
    rereads: bool = False
    repeats: bool = False
    #: What it needs the rule to carry beside the labels. It then belongs to that rule's preset.
    takes: tuple[str, ...] = ()
    #: The fields of the core, or of other parts, that its hardware is shown beside its own.
    reads: tuple[str, ...] = ()
    #: Whether, with `track`, its labels depend on earlier frames, which must then be run in order.
    remembers: bool = False
    uploads: tuple[Upload, ...] = ()
    #: If it spends RAM on each label: the most bits in one by default, given a build's pixels.
    label_bits: Callable[[int], int] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.streams) > len(READER_WORDS):
            raise ValueError(f"part {self.name} has more than {len(READER_WORDS)} streams")

    def writer(self, upload: Upload) -> tuple[Field, Field]:
        """The fields through which one of its uploads is written. Both read zero."""
        name, word = upload.name, self.page + upload.word
        return (
            Field(f"{name}_first", word, 0, 32, f"Takes the first word of {upload.doc}"),
            Field(f"{name}_next", word + 1, 0, 32, "Takes each further word in turn"),
        )

    @cached_property
    def watches(self) -> bool:
        """Whether it has a live stream, and so is shown the cells of an engine in RAM."""
        return any(stream.live for stream in self.streams)

    def route(self, stream: Stream) -> Field:
        """The setting that says where one of its streams goes."""
        doc = (
            f"Where `{stream.name}` goes: 0 nowhere, 1 its port or the UART, 2 `{stream.name}_word`"
        )
        offset = 2 * self.streams.index(stream)
        return Field(
            f"{stream.name}_route", self.page + ROUTE_WORD, offset, 2, doc, range(len(Route))
        )

    def reader(self, stream: Stream) -> tuple[Field, Field, Field]:
        """The fields through which AXI4-Lite reads one of its streams."""
        name, word = stream.name, self.page + READER_WORDS[self.streams.index(stream)]
        return (
            Field(f"{name}_waiting", word, 0, 1, f"1 if `{name}_word` holds a word"),
            Field(f"{name}_last", word, 1, 1, "1 if that word is the last of its frame"),
            Field(f"{name}_word", word + 1, 0, 32, "The stream's next word. Reading takes it"),
        )

    @cached_property
    def setting_fields(self) -> tuple[Field, ...]:
        """Its writable fields, its streams' routes among them."""
        return (*super().setting_fields, *map(self.route, self.streams))
