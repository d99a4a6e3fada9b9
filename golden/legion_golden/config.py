"""Everything that is chosen when the hardware is generated."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from .errors import InputError, require_choice, require_int
from .model import Preset, check_options
from .models import MODEL_NAMES, get_model
from .part import FrontEnd, LabelStage, Part, Rule
from .parts import FRONT_ENDS, RULES, STAGES, require_together, stage_names

#: In the order of their codes in the `engine` register field.
ENGINES = ("folded", "array")

MAX_SIDE = 2048
MAX_BIN = 8


@dataclass(frozen=True, kw_only=True)
class Arithmetic:
    """The part of a build that shapes its results, and so is all that the golden model needs."""

    word_length: int = 16
    label_bits: int = 31
    event_bits: int = 31
    #: The model's own generator options.
    options: Mapping[str, float] = field(default_factory=dict)
    #: The (width, height) of a build with pages, whose parts size their memories by it.
    largest: tuple[int, int] | None = None
    #: With no `largest`, that of the build whose samples of colour software is to take.
    sampled_as: tuple[int, int] | None = None

    def __post_init__(self) -> None:
        require_int("word_length", self.word_length, 10, 24)


@dataclass(frozen=True, kw_only=True)
class CoreConfig:
    """One build of the core."""

    engine: str = "folded"
    model: str = "if"
    #: The largest frame.
    width: int = 256
    height: int = 256
    #: Bits in a cell's state.
    word_length: int = 16
    #: Bits in a label. The default is one more than counts the cells, and at most 16.
    #: A label stage may ask for fewer.
    label_bits: int = 0
    #: Bits in the event counter. A run that fills it is stopped.
    event_bits: int = 20
    #: Cells that the folded engine works on in one clock.
    lanes: int = 8
    #: Take a pixel every clock. Otherwise the front end takes nine, in a fraction of the area.
    fast_frontend: bool = True
    #: Count the clocks of each phase too.
    profile: bool = True
    #: "spram" puts the folded engine's cells and labels in the iCE40 UltraPlus's single-port RAM.
    ram: str = "block"
    #: Keep the folded engine's smallest memories in LUTs, to leave block RAM to the cells.
    lut_ram: bool = False
    #: The preset that the build is made for, if that needs parts of its own. `made_for` reads it.
    preset: str | None = None
    #: How preset="photo" is kept, since programs both read this and replace it.
    photo: bool = False
    #: Label stages, besides those of the preset.
    stages: tuple[str, ...] = ()
    #: For the UART link alone: let it take packed pixels, if the clock is fast enough for that.
    packing: bool = True
    #: Pixels in each beat of the input, and labels in each of the output, the first lowest.
    pixels_per_beat: int = 1
    #: Never refuse a pixel, and drop the frames for which there is no time.
    live: bool = False
    #: Average squares of this side on the way in. Sizes are those after that.
    bin: int = 1
    #: The model's own generator options.
    options: Mapping[str, float] = field(default_factory=dict)
    #: The words that each upload holds at power-up, by its name, in place of the part's default.
    uploads: Mapping[str, tuple[int, ...]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        require_choice("engine", self.engine, ENGINES)
        if self.engine not in get_model(self.model).engines:
            pairs = [f"{m} on {e}" for m in MODEL_NAMES for e in get_model(m).engines]
            raise InputError(
                f"model {self.model} has no {self.engine} engine; choose {', '.join(pairs)}"
            )
        self._settle_parts()
        require_int("width", self.width, 1, MAX_SIDE)
        require_int("height", self.height, 1, MAX_SIDE)
        require_int("label_bits", self.label_bits, 0, 16)
        require_int("event_bits", self.event_bits, 1, 31)
        require_choice("lanes", self.lanes, (1, 2, 4, 8, 16))
        require_choice("ram", self.ram, ("block", "spram"))
        check_options(self.model, get_model(self.model).options, self.options)
        self._check_source()
        _ = self.arithmetic

    def _settle_parts(self) -> None:
        """Spell each build in one way, since caches tell builds apart by their text."""
        if self.photo and self.preset not in (None, "photo"):
            raise InputError(f"a build is made for one preset, not both photo and {self.preset}")
        name, presets = self.made_for, get_model(self.model).presets
        if name is not None and not self.photo:
            require_choice(f"the preset of model {self.model}", name, tuple(presets))
            name = name if presets[name].needs_build else None
        if name is not None and (self.engine, self.ram) != ("folded", "block"):
            raise InputError(f"preset {name} needs the folded engine, in block RAM")
        object.__setattr__(self, "photo", name == "photo")
        object.__setattr__(self, "preset", None if self.photo else name)
        object.__setattr__(self, "stages", stage_names(self.stages))
        require_together(self.rules, stages := self.label_stages, self.uploads)
        for place, stage in enumerate(stages):
            if stage.rereads and self.engine != "folded":
                raise InputError(f"stage {stage.name} needs the folded engine")
            if stage.watches and self.engine != "folded":
                raise InputError(
                    f"the array engine cannot give {stage.name}; use --engine folded, or software"
                )
            if stage.rereads and not all(earlier.repeats for earlier in stages[:place]):
                raise InputError(f"stage {stage.name} reads labels twice, so it must be the first")

    def _check_source(self) -> None:
        beat = self.pixels_per_beat
        require_choice("pixels_per_beat", beat, (1, 2, 4))
        require_int("bin", self.bin, 1, MAX_BIN)
        wide = f"{beat} pixels a beat" * (beat > 1)
        unstalled = wide or "live input" * self.live
        for feature, holds, need in (
            (unstalled, self.ram == "block", "its cells in block RAM, not in single-port SPRAM"),
            (
                unstalled,
                self.engine == "folded" and self.fast_frontend,
                "the folded engine and the fast front end",
            ),
            (
                wide,
                self.width % beat == 0,
                f"a width that is a multiple of {beat}, not {self.width}",
            ),
            (wide, self.lanes >= beat, f"at least {beat} lanes"),
            (
                wide,
                not self.made_for and self.bin == 1,
                f"neither {self.made_for or 'photo'} nor binning",
            ),
            (wide, not self.stages, "no label stage"),
            (wide, not self.sweeps, "model if"),
            (f"{self.model} cells in RAM" * self.sweeps, self.ram == "block", "them in block RAM"),
        ):
            if feature and not holds:
                raise InputError(f"a core with {feature} must have {need}")

    @property
    def sweeps(self) -> bool:
        """Whether its engine keeps the cells in RAM, and sweeps rows of them."""
        return self.engine == "folded" and get_model(self.model).sweeps

    @property
    def made_for(self) -> str | None:
        """The preset whose own parts the build has, if any."""
        return "photo" if self.photo else self.preset

    @property
    def _recipes(self) -> list[Preset]:
        usual = Preset(values={})
        own = get_model(self.model).presets[self.made_for] if self.made_for else usual
        return [own] if own is usual or own.alone else [usual, own]

    @property
    def front_ends(self) -> tuple[FrontEnd, ...]:
        """Each frame goes through one of these."""
        return tuple(FRONT_ENDS[name] for name in dict.fromkeys(r.front_end for r in self._recipes))

    @property
    def rules(self) -> tuple[Rule, ...]:
        """Each frame is run by one of these. The last one's hardware does the work of all."""
        return tuple(RULES[name] for name in dict.fromkeys(r.rule for r in self._recipes))

    @property
    def label_stages(self) -> tuple[LabelStage, ...]:
        """The labels go through all of these, in order."""
        return tuple(STAGES[n] for n in stage_names([*self._recipes[-1].stages, *self.stages]))

    @property
    def parts(self) -> tuple[Part, ...]:
        """All that the build has."""
        return (*self.front_ends, *self.rules, *self.label_stages)

    @property
    def paged_parts(self) -> tuple[Part, ...]:
        """Those of its parts that have a page of the register map."""
        return tuple(part for part in self.parts if part.code is not None)

    @property
    def colour(self) -> bool:
        """Whether its pixels may have three channels."""
        return any(front_end.colour for front_end in self.front_ends)

    def runs(self, preset: Preset) -> bool:
        """Whether it has that preset's front end and rule."""
        return {preset.front_end, preset.rule} <= {part.name for part in self.parts}

    @property
    def unused(self) -> tuple[str, ...]:
        """The fields that make no difference to this core."""
        folded_only = ("lanes", "ram", "lut_ram") * (self.engine != "folded")
        return ("packing", *folded_only)

    def changed(self, options: Any = None, **given: Any) -> CoreConfig:
        """With further `options`, as a mapping or pairs, and each other field that is not None."""
        # In one order, since caches tell builds apart by their text.
        given["options"] = dict(sorted({**self.options, **dict(options or ())}.items()))
        return replace(self, **{name: value for name, value in given.items() if value is not None})

    @property
    def arithmetic(self) -> Arithmetic:
        """What the golden model needs to give this build's bits, with defaults settled."""
        pixels = self.width * self.height
        wishes = [stage.label_bits(pixels) for stage in self.label_stages if stage.label_bits]
        return Arithmetic(
            word_length=self.word_length,
            label_bits=self.label_bits or min(16, pixels.bit_length() + 1, *wishes),
            event_bits=self.event_bits,
            options=self.options,
            largest=(self.width, self.height) if self.paged_parts else None,
        )
