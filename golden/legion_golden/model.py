"""What the rest of the project needs to know about an oscillator model."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol

from .errors import InputError
from .fields import Exceeds, Field
from .parameter import Parameter
from .settings import RunSettings

if TYPE_CHECKING:
    from numpy.typing import NDArray

#: The register words that hold a model's fields.
MODEL_WORDS = range(12, 24)


class Tuning(Protocol):
    """The part of `Params` that a model's description reads."""

    @property
    def values(self) -> Mapping[str, float]: ...
    @property
    def connectivity(self) -> int: ...


@dataclass(frozen=True, kw_only=True)
class Preset:
    """The parts that a frame goes through, the model's values, and any settings of its own."""

    #: Names from `legion_golden.parts`. A preset with other parts than these needs a build that is
    #: made for it.
    front_end: str = "similarity"
    rule: str = "fixed_links"
    #: The label stages that such a build has. One that `takes` from the rule works on every frame.
    stages: tuple[str, ...] = ()
    #: Whether such a build leaves out the usual parts, and so runs no other preset.
    alone: bool = False
    values: Mapping[str, float]
    settings: RunSettings = field(default_factory=RunSettings)
    #: If given, the only settings that may differ from the preset's. Its values are then fixed too.
    free: tuple[str, ...] | None = None
    #: The setting that most shapes the regions.
    chief: str = "threshold"
    #: The host splits an image into black and white, and chooses the foreground unless it is given.
    two_tone: bool = False
    #: The result depends on a picture's size, so software scales it as a build does.
    scales: bool = False
    #: Whether a pixel can be left out of every region.
    has_background: bool = True

    @property
    def needs_build(self) -> bool:
        """Whether only a build that is made for it can run it."""
        return (self.front_end, self.rule) != (Preset.front_end, Preset.rule)

    @classmethod
    def mask(cls, values: Mapping[str, float]) -> Preset:
        """`mask`, from values with which a model keeps any number of regions apart."""
        settings = RunSettings(threshold=256, window=1, connectivity=8, periods=1)
        free = ("foreground", "connectivity", "periods")
        return cls(values=values, settings=settings, free=free, chief="foreground", two_tone=True)


@dataclass(frozen=True, kw_only=True)
class Model:
    """An oscillator type."""

    name: str
    #: It has the modules `fixed` (the bit-exact model: `run(network, params, arithmetic)`),
    #: `reference` (`run(network, params)`), `traces` (a cell's state between its changes) and
    #: `clocked` (the array, clock by clock).
    package: str
    #: Its number in the `model` register field.
    code: int
    #: The first is the default.
    engines: tuple[str, ...]
    #: Each parameter, by the paper's name for it.
    parameters: Mapping[str, Parameter]
    #: The first is the default.
    presets: Mapping[str, Preset]
    #: Raises InputError for values that make no such oscillator.
    check: Callable[[Mapping[str, float]], None]
    #: Its fields in the registers' model words.
    fields: tuple[Field, ...]
    #: The value of each field. Raises InputError for what fixed point cannot hold.
    encode: Callable[[Tuning], dict[str, int]]
    #: Model time of each event, from the events' stamps, the parameters and the word length.
    #: Each run's stamps lie along the last axis.
    times: Callable[[NDArray, Tuning, int], NDArray]
    #: Whether its folded engine is the one that sweeps rows, and not the one that visits tiles.
    sweeps: bool = False
    #: What hardware requires of the settings, besides each field's own range.
    rules: tuple[Exceeds, ...] = ()
    #: Its generator options.
    options: Mapping[str, Parameter] = field(default_factory=dict)
    #: A read-only field for each option, of the same name, in model words that `fields` leave free.
    option_fields: tuple[Field, ...] = ()
    #: The value of each of those, which is all that a build keeps of its options.
    encode_options: Callable[[Mapping[str, float]], dict[str, int]] = lambda options: {}
    #: Options that give those values, and so the same bits.
    decode_options: Callable[[Mapping[str, int]], dict[str, float]] = lambda fields: {}
    #: How many regions the model can keep apart with these parameters; None for no limit.
    capacity: Callable[[Tuning], int | None] = lambda params: None


def check_options(model: str, known: Collection[str], options: Mapping[str, float]) -> None:
    """Refuse a generator option that the model does not have."""
    for name in options:
        if name not in known:
            choices = f"choose from {', '.join(known)}" if known else "it has none"
            raise InputError(f"model {model} has no option {name!r}; {choices}")
