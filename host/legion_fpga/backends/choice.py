"""Which back end to use, and how it is built or reached."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import Any

from legion_boards.catalog import get_board
from legion_golden.config import MAX_SIDE, Arithmetic, CoreConfig
from legion_golden.errors import InputError, require_choice, require_int
from legion_golden.params import Params
from legion_golden.simulate import require_reference

from ..defaults import BACKENDS, DEFAULT_BOARD
from ..settings import Settings
from .base import Backend
from .hardware import Hardware
from .software import Software

#: The back ends on which each field has an effect.
_USED_BY = {
    "baud": ("board",),
    "board": ("virtual",),
    "engine": ("virtual",),
    "size": ("virtual",),
    "word_length": ("golden", "virtual"),
}
#: For a preset that `scales`, software shrinks an image as a build would.
_USED_IN_SCALING = {"board": ("golden", "virtual"), "size": ("golden", "virtual", "board")}


@dataclass(frozen=True, kw_only=True)
class Choice:
    """A back end that is checked but not yet opened. None leaves a field at its default."""

    backend: str | None = None
    port: str | os.PathLike[str] | None = None
    baud: int | None = None
    board: str | None = None
    engine: str | None = None
    size: tuple[int, int] | None = None
    word_length: int | None = None
    #: The model's generator options.
    options: Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        require_choice("backend", self.name, BACKENDS)
        if self.size is not None and not (isinstance(self.size, Sequence) and len(self.size) == 2):
            raise InputError(f"size must be (width, height), not {self.size!r}")
        for name, side in zip(("width", "height"), self.size or (), strict=False):
            require_int(name, side, 1, MAX_SIDE)
        if self.port is not None and self.name != "board":
            raise InputError(f"the {self.name} back end has no port; give one or the other")

    @property
    def name(self) -> str:
        """One of BACKENDS. A port implies `board`."""
        return self.backend or ("golden" if self.port is None else "board")

    @property
    def is_hardware(self) -> bool:
        """Whether the RTL runs."""
        return self.name in ("virtual", "board")

    def unused(self, *, scales: bool, tracks: bool = False) -> list[str]:
        """The fields that were given, but mean nothing to this back end."""
        # To follow tracks, golden samples colours as that build would.
        sized = scales or (tracks and self.name == "golden")
        users = _USED_BY | (_USED_IN_SCALING if sized else {})
        given = (field for field in users if getattr(self, field) is not None)
        return [field for field in given if self.name not in users[field]]

    def config(self, params: Params) -> CoreConfig:
        """The build that the virtual board runs, and software follows. It must exist."""
        board = get_board(self.board or DEFAULT_BOARD)
        config = board.core_config(self.engine, params.model, self.size, preset=params.preset)
        stages = params.stages if self.is_hardware else None
        return config.changed(self.options, word_length=self.word_length, stages=stages)

    def check(self, keywords: Mapping[str, Any]) -> Settings | None:
        """Refuse what can be refused before opening. A real device has a model of its own."""
        if self.name == "board" and "model" not in keywords:
            return None
        settings = Settings.of(keywords)
        self.config(settings.params)
        if self.name == "reference":
            require_reference(settings.params)
        else:
            settings.require_fixed_point()
        return settings

    @contextmanager
    def open(
        self, keywords: Mapping[str, Any], *, check: bool = False, tables: bool = False
    ) -> Iterator[tuple[Backend, Settings]]:
        """The back end, ready to run, and the settings that these `Keywords` make on it."""
        settings = self.check(keywords)
        settings = settings.for_tables() if settings and tables else settings
        if settings and not self.is_hardware:
            build = self.config(settings.params)
            arithmetic = Arithmetic(word_length=build.word_length, options=build.options)
            if settings.params.track:
                arithmetic = replace(arithmetic, sampled_as=(build.width, build.height))
            size = (build.width, build.height) if settings.params.recipe.scales else None
            yield Software(self.name, arithmetic), replace(settings, size=size)
            return
        with ExitStack() as stack:
            port = "auto" if self.port is None else self.port
            if settings and self.name == "virtual":
                from legion_boards.virtual import VirtualBoard

                board, model = get_board(self.board or DEFAULT_BOARD), settings.params.model
                if guess := board.guessed_size(self.engine, model, self.size):
                    logging.getLogger("legion_fpga").warning(guess)
                port = stack.enter_context(VirtualBoard(self.config(settings.params))).port
            baud = self.baud if self.name == "board" else None
            hardware = Hardware(port, baud, name=self.name, options=self.options, check=check)
            stack.callback(hardware.close)
            settings = hardware.settings(keywords, tables=tables)
            size = self.size if settings.params.recipe.scales else None
            yield hardware, replace(settings, size=size)
