"""The front end `similarity`: the pixel difference test, which gives a site four lines later."""

from __future__ import annotations

from amaranth import Value
from amaranth.lib import data

from legion_golden.config import CoreConfig

from ...interfaces import GREY
from ..path import Path, registers_lines
from .classify import Classify
from .parallel import parallel_window
from .serial import SerialWindow


def _similarity(config: CoreConfig, settings: data.View, pixel: Value) -> Path:
    beat = config.pixels_per_beat
    if config.fast_frontend:
        window = parallel_window(settings, config.width, beat, registered=registers_lines(config))
    else:
        window = {"window": SerialWindow(settings, config.width)}
    return Path(pixel[: GREY * beat], window | {"classify": Classify(settings, beat)})


HARDWARE = _similarity
