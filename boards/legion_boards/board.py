"""What a board definition holds. Nothing here needs Amaranth."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from legion_golden.config import CoreConfig
from legion_golden.errors import InputError, require_choice
from legion_golden.models import built_presets, get_model

_UNNAMED = "its definition names none"
#: The board that has a build for every preset.
_ROOMIEST = "ulx3s-85f"
#: The size of an array that neither the user nor the board's definition gives.
_LEAST_ARRAY = (2, 2)


@dataclass(frozen=True, kw_only=True)
class Chip:
    """An FPGA, with the resources that its datasheet promises."""

    name: str
    #: A module in `legion_boards.families`.
    family: str
    luts: int
    block_rams: int
    #: Bits in one block RAM.
    block_bits: int
    #: The iCE40 UltraPlus's 16K × 16 single-port RAMs.
    sprams: int = 0
    multipliers: int


@dataclass(frozen=True, kw_only=True)
class Bridge:
    """A USB serial bridge that divides its clock in eighths, as FTDI's do."""

    name: str
    #: The baud rate that it divides.
    fastest: int
    #: Rates that it takes to mean something else.
    reserved: range = range(0)


@dataclass(frozen=True, kw_only=True)
class Video:
    """What a board needs in order to be a station: a camera's pins, a DVI socket and buttons."""

    #: The core's clock, which shares a PLL with the screen's.
    clock_hz: int
    #: For each way to wire a camera, of which the first is the usual one: the platform's pins, by
    #: the names on a camera module. Those of `data` are from D0 up.
    wirings: Mapping[str, Mapping[str, str]]
    #: The I/O attributes of those pins.
    pin_attrs: Mapping[str, str]
    #: The platform's resource with the pairs `d` and `clk`.
    socket: str
    #: The platform's resource for each of `legion_hw.station.controls.BUTTONS`.
    buttons: Mapping[str, tuple[str, int]]
    #: By preset: the core, and the bits of red, green and blue that there is RAM to keep.
    builds: Mapping[str, tuple[CoreConfig, tuple[int, int, int]]]


@dataclass(frozen=True, kw_only=True)
class Board:
    """A board, and the builds that it runs unless others are asked for."""

    name: str
    title: str
    chip: Chip
    #: Its class in amaranth-boards, as `module:class`. It needs a default clock and a `uart`.
    platform: str
    #: Corrections to the I/O attributes of that class's resources, by resource name.
    pin_attrs: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    #: Pins to drive high, with their I/O attributes.
    held_high: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    #: The core's clock, which a PLL makes from the board's oscillator.
    clock_hz: int
    baud: int
    #: The serial bridge's (vendor, product) ids.
    usb_ids: tuple[tuple[int, int], ...]
    #: Which of the bridge's USB interfaces is the UART, from 0.
    usb_interface: int = 0
    #: With this, a baud rate that the bridge cannot make is refused.
    bridge: Bridge | None = None
    #: openFPGALoader's name for the board.
    loader: str
    #: Whether the loader can write the FPGA's configuration RAM, and not only the flash.
    loads_to_ram: bool = True
    #: If the flash may begin with a bootloader, the address of the bitstream that it starts.
    after_bootloader: int | None = None
    #: The general build, with the folded engine. Array builds share its front end and counters.
    folded: CoreConfig
    #: For each preset that needs a build of its own: that build, or the reason that there is none.
    builds: Mapping[str, CoreConfig | str] = field(default_factory=dict)
    #: The array engine's (width, height), by model.
    arrays: Mapping[str, tuple[int, int]] = field(default_factory=dict)
    #: The folded build of the models whose engine sweeps rows, or the reason that there is none.
    sweep: CoreConfig | str = _UNNAMED
    #: What it has for `--camera`, or the reason that it cannot take one.
    video: Video | str = _UNNAMED
    #: An older way to set and to read `builds["photo"]`.
    photo: CoreConfig | str = field(default=_UNNAMED, repr=False)
    #: An older way to set `CoreConfig.lut_ram`, which anything here turns on.
    lut_rams: tuple[str, ...] = ()
    #: `dataclasses.replace` passes on both `photo` and `builds`. This tells which one it changed.
    _photo_before: CoreConfig | str = field(default=_UNNAMED, repr=False, compare=False)

    def __post_init__(self) -> None:
        if self.lut_rams:
            object.__setattr__(self, "folded", replace(self.folded, lut_ram=True))
        if self.photo != self._photo_before:
            object.__setattr__(self, "builds", {**self.builds, "photo": self.photo})
        for name in ("photo", "_photo_before"):
            object.__setattr__(self, name, self.builds.get("photo", _UNNAMED))
        for preset in self.builds:
            require_choice(f"a preset in the builds of {self.name}", preset, built_presets())

    def own_build(self, preset: str) -> CoreConfig | None:
        """The build that is made for a preset, if the board has one."""
        build = self.builds.get(preset)
        return None if isinstance(build, str) else build

    def core_config(
        self,
        engine: str | None = None,
        model: str = "if",
        size: tuple[int, int] | None = None,
        *,
        preset: str | None = None,
        photo: bool = False,
    ) -> CoreConfig:
        """The core for this board that runs `preset`. For most presets that is the general one.

        `engine` defaults to the model's first, and `size` is (width, height). `photo=True` is an
        older way to give preset="photo".
        """
        if photo and preset not in (None, "photo"):
            raise InputError(f"photo=True stands for preset photo, and so rules out {preset!r}")
        engine = engine or get_model(model).engines[0]
        build = self._build(model, "photo" if photo else preset)
        if engine == "folded":
            if get_model(model).sweeps:
                build = self._sweep_build(model, size)
            width, height = size or (build.width, build.height)
            return replace(build, model=model, width=width, height=height)
        width, height = size or self.arrays.get(model, _LEAST_ARRAY)
        return replace(build, engine=engine, model=model, width=width, height=height, ram="block")

    def _sweep_build(self, model: str, size: tuple[int, int] | None) -> CoreConfig:
        if not isinstance(self.sweep, str):
            return self.sweep
        if size:
            return replace(self.folded, ram="block")
        raise InputError(
            f"{self.name} has no folded build of model {model}: {self.sweep}; "
            f"use --board {_ROOMIEST} or --engine array, or try a --size of your own"
        )

    def guessed_size(
        self, engine: str | None, model: str, size: tuple[int, int] | None
    ) -> str | None:
        """What to tell the user, if `core_config` has nothing to take that core's size from."""
        if size or model in self.arrays or (engine or get_model(model).engines[0]) != "array":
            return None
        width, height = _LEAST_ARRAY
        return (
            f"{self.name} names no size for an array of model {model}, so this one is only "
            f"{width}x{height}; give --size WxH, or add the model to the board's arrays"
        )

    def _build(self, model: str, preset: str | None) -> CoreConfig:
        if preset is None:
            return self.folded
        require_choice(f"the preset of model {model}", preset, tuple(get_model(model).presets))
        if not get_model(model).presets[preset].needs_build:
            return self.folded
        if build := self.own_build(preset):
            return build
        raise InputError(
            f"{self.name} has no {preset} build: {self.builds.get(preset, _UNNAMED)}; "
            f"use --board {_ROOMIEST}, or run {preset} in software"
        )
