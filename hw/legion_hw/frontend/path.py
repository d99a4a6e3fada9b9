"""What a front end's module gives. Its `HARDWARE(config, settings, pixel)` returns a `Path`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from amaranth import Value

from legion_golden.config import CoreConfig

from ..video import Stage


@dataclass(frozen=True)
class Path:
    """The way from a beat of pixels to an array of `interfaces.role_layout`."""

    #: What the first stage takes, from the build's own input.
    pixel: Value
    stages: Mapping[str, Stage]
    #: The part's status fields. They must hold from the frame's last site to the next frame.
    status: Mapping[str, Value] = field(default_factory=dict)


def registers_lines(config: CoreConfig) -> bool:
    """Only the folded engine's RAM spreads a build so far that `Lines` must be `registered`."""
    return config.fast_frontend and config.engine == "folded"
