"""The user's choices for a run, and the job that they make of a frame."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from legion_golden.errors import InputError
from legion_golden.frontend import settle
from legion_golden.models import get_model
from legion_golden.params import Params
from legion_golden.parts import ALL_SETTINGS, STAGES
from legion_golden.settings import RunSettings

from .images import Frame, Levels
from .images.frames import require_reading
from .images.scaling import fit, shrink
from .masks import shrink_mask, split
from .spikes import Wish
from .weights import WeightsSource, uploads_of


class Keywords(RunSettings, total=False):
    """The keywords of `segment` that may change from one image to the next."""

    model: str
    preset: str | None
    stages: Iterable[str] | None
    params: Mapping[str, float] | None
    weights: WeightsSource | None
    levels: Levels | None
    channel: int | None
    resize: bool
    events: bool
    track: bool
    spikes: bool
    probes: Iterable[tuple[int, int]] | None


#: Those, and a keyword for each setting that a part declares.
KEYWORDS = Keywords.__optional_keys__ | ALL_SETTINGS.keys()


@dataclass(frozen=True, kw_only=True, eq=False)
class Job:
    """What a back end runs."""

    frame: Frame
    #: The frame's greys, or colours if the front end takes those, scaled to the network's size.
    pixels: NDArray[np.uint8]
    params: Params
    #: For `mask`, the objects' pixels at full size.
    objects: NDArray[np.bool_] | None = None


@dataclass(frozen=True, kw_only=True)
class Settings:
    """`Keywords` with their defaults, checked before any image is read."""

    #: Each frame settles whatever is `auto` in them.
    params: Params
    levels: Levels | None = None
    channel: int | None = None
    resize: bool = True
    #: Ask hardware for its events, which costs time on the link. Software always has them.
    events: bool = False
    #: The (width, height) to which a preset that `scales` shrinks an image, whatever the room.
    size: tuple[int, int] | None = None
    #: The spikes and traces to record, if any.
    wish: Wish | None = None

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> Settings:
        """The settings that `Keywords` ask for."""
        rest = dict(keywords)
        uploads = uploads_of(rest.pop("weights", None))
        require_reading(rest.get("levels"), rest.get("channel"))
        if not isinstance(values := rest.pop("params", None), Mapping | None):
            raise InputError(f"params must map names to numbers, not {values!r}")
        own = {
            name: rest.pop(name)
            for name in ("levels", "channel", "resize", "events")
            if name in rest
        }
        recorded = rest.pop("spikes", False), rest.pop("probes", None)
        params = Params.create(values=values, uploads=uploads, **rest)
        if wish := Wish.of(params, *recorded):
            params, own["events"] = params.changed(stages=(*params.stages, "spikes")), True
        return cls(params=params, wish=wish, **own)

    def for_tables(self) -> Settings:
        """These settings, for runs that give their table of regions and nothing else."""
        if self.wish:
            raise InputError("a table has no spikes or traces; use segment, not measure")
        params = self.params.changed(stages=(*self.params.stages, "regions"), no_labels=True)
        return replace(self, params=params, events=False)

    @property
    def in_order(self) -> bool:
        """Whether a frame's labels depend on those of the frame before it."""
        return self.params.track and any(STAGES[name].remembers for name in self.params.stages)

    def require_fixed_point(self) -> None:
        """Refuse values that only the floating-point reference can take."""
        get_model(self.params.model).encode(self.params)

    def job(self, frame: Frame, largest: tuple[int, int] | None = None) -> Job:
        """The job for a back end whose largest frame is (width, height), or that has none."""
        pixels = frame.richest if self.params.front_end.colour else frame.pixels
        height, width = frame.pixels.shape
        if self.size and self.resize:
            largest = (
                (min(self.size[0], largest[0]), min(self.size[1], largest[1]))
                if largest
                else self.size
            )
        size = fit((width, height), largest) if largest else (width, height)
        if largest and size != (width, height) and not self.resize:
            raise InputError(
                f"{frame.title}: {width}×{height} is larger than the device's "
                f"{largest[0]}×{largest[1]}; crop it, allow resizing, or run it in software"
            )
        params = self.params
        if self.wish:
            params = params.changed(filled=self.wish.fields(frame, size))
        if params.recipe.two_tone:
            return self._mask_job(frame, size, params)
        if size != (width, height):
            pixels = shrink(pixels, size)
        return Job(frame=frame, pixels=pixels, params=settle(pixels, params))

    def _mask_job(self, frame: Frame, size: tuple[int, int], params: Params) -> Job:
        """The network gets black and white, so that any build can run it."""
        light, side, notices = split(frame)
        side = params.foreground or side
        # A notice says that there is only noise, and then neither side has objects.
        objects = light if notices else light == (side == "light")
        frame = replace(frame, notices=frame.notices + notices)
        pixels = (shrink_mask(objects, size) == (side == "light")) * np.uint8(255)
        return Job(
            frame=frame, pixels=pixels, params=params.changed(foreground=side), objects=objects
        )
