"""The station that a board and a choice of camera make."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from legion_golden.config import CoreConfig
from legion_golden.errors import InputError, require_choice

from .board import Board, Video
from .catalog import BOARD_NAMES, get_board

if TYPE_CHECKING:
    from legion_hw.station import StationConfig


def video_of(board: Board) -> Video:
    """The board's `video`, or an error that names the boards which have one."""
    if isinstance(board.video, Video):
        return board.video
    able = [name for name in BOARD_NAMES if isinstance(get_board(name).video, Video)]
    raise InputError(f"{board.name} takes no camera: {board.video}; use --board {able[0]}")


def station_core(board: Board, preset: str | None, size: tuple[int, int] | None) -> CoreConfig:
    """The board's core for a camera, at its own size or at a smaller (width, height)."""
    builds = video_of(board).builds
    if preset is None or preset not in builds:
        raise InputError(f"a camera needs --preset {' or '.join(builds)}")
    core, _ = builds[preset]
    if size and (size[0] > core.width or size[1] > core.height):
        raise InputError(
            f"with a camera, {board.name} has room for {preset} at {core.width}x{core.height} at "
            "most; leave --size out"
        )
    return replace(core, width=size[0], height=size[1]) if size else core


@dataclass(frozen=True)
class Camera:
    """A sensor's name, and how it is joined to the board. With no `wiring`, that is the usual."""

    sensor: str
    wiring: str | None = None
    swap_bytes: bool = False

    def on(self, board: Board) -> Camera:
        """With the wiring named."""
        wirings = tuple(video_of(board).wirings)
        require_choice(f"the wiring of {board.name}", self.wiring or wirings[0], wirings)
        return replace(self, wiring=self.wiring or wirings[0])

    def station(self, board: Board, core: CoreConfig) -> StationConfig:
        """The station around one of `station_core`'s cores."""
        from legion_golden.station.spec import Layout
        from legion_hw.camera.sensor import get_sensor
        from legion_hw.station import StationConfig  # slow to import, and help needs this module

        video, sensor = video_of(board), get_sensor(self.sensor)
        _, depth = video.builds[str(station_core(board, core.made_for, None).made_for)]
        return StationConfig(
            layout=Layout(core=core, camera=sensor.size, depth=depth),
            sensor=sensor,
            clock_hz=video.clock_hz,
            baud=board.baud,
            swap_bytes=self.swap_bytes,
        )
