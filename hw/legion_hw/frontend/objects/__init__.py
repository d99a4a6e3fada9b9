"""The front end `objects`. It stores a frame to learn its light, and then gives a site a clock."""

from __future__ import annotations

from amaranth import Value, signed
from amaranth.hdl import ShapeLike
from amaranth.lib import data

from legion_golden.config import CoreConfig
from legion_golden.parts.objects import constants

from ...interfaces import GREY
from ...video import Filter, Kernel, Lines, Stage, Sweep
from ..path import Path, registers_lines
from .distances import RAISED, DistanceAcross, DistanceDown
from .holes import HoleAcross, HoleDown
from .necks import CLASS, HEIGHT, NECK_REACH, Heights, Links, Necks
from .sharpen import Sharpen
from .survey import TONE, Survey

_GREYS = data.ArrayLayout(data.StructLayout({"value": signed(GREY)}), 1)


def _objects(config: CoreConfig, settings: data.View, pixel: Value) -> Path:
    def window(
        name: str, shape: ShapeLike, reach: int, down: Stage | None = None, *, luts: bool = False
    ) -> dict[str, Stage]:
        """The stages that give a square window, with any work on its columns between them."""
        lines = Lines(shape, reach, config.width, registered=registers_lines(config), luts=luts)
        columns = {f"{name}_lines": lines} | ({f"{name}_down": down} if down else {})
        return columns | {f"{name}_sweep": Sweep((down or lines).gives, reach)}

    def blurs(name: str, shape: data.ArrayLayout, **taps: tuple[int, ...]) -> dict[str, Stage]:
        reach = max(map(len, taps.values())) // 2
        down = Filter(shape, reach, **{key: Kernel("value", row) for key, row in taps.items()})
        across = Filter(down.gives, reach, **{key: Kernel(key, row) for key, row in taps.items()})
        return window(name, shape, reach, down) | {name: across}

    stages = blurs("blurs", _GREYS, narrow=constants.NARROW, wide=constants.WIDE)
    stages["sharpen"] = Sharpen(stages["blurs"].gives)
    stages["survey"] = survey = Survey(config, settings)
    stages |= window("hole", TONE, constants.WIDEST_HOLE, HoleDown(settings), luts=config.lut_ram)
    stages["holes"] = HoleAcross(settings)
    stages |= window("distance", TONE, constants.FARTHEST - 1, DistanceDown())
    stages["distances"] = DistanceAcross()
    stages |= blurs("box", RAISED, total=constants.HEIGHT_BOX, own=(1,))
    stages["heights"] = Heights(stages["box"].gives)
    stages |= window("neck", HEIGHT, NECK_REACH) | {"necks": Necks(settings)}
    stages |= window("link", CLASS, 1) | {"links": Links()}
    # The filters' planes are signed, so they take each grey less 128.
    return Path(pixel[:GREY] ^ 128, stages, survey.status)


HARDWARE = _objects
