"""A frame's labels and the figures that follow from them: all that outputs are made from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from legion_golden.errors import InputError
from legion_golden.models import get_model
from legion_golden.params import Params
from legion_golden.parts.scene.spec import JOINS
from legion_golden.run import Run, renumber
from legion_golden.settings import SETTINGS
from legion_golden.simulate import run_fixed
from legion_golden.streams import Results

from .images import Frame
from .images.scaling import centres, resample
from .joins import join_notices, with_joins
from .notices import ignored_parameters, overload
from .settings import Job
from .spikes import spikes_of, traces_of
from .tracking import Tracked
from .units import with_units

_EVENT = np.dtype(
    [("time", "f8"), *((name, "u4") for name in ("size", "period", "x", "y", "region"))]
)
_MEAN_COLOUR = ("mean_red", "mean_green", "mean_blue")
_REGION = np.dtype(
    [
        *((name, "u4") for name in ("region", "area", "left", "top", "width", "height")),
        *((name, "f8") for name in ("centroid_x", "centroid_y", "mean_grey")),
        *((name, "f8") for name in _MEAN_COLOUR),
    ]
)


def chief_setting(settings: Mapping[str, Any]) -> str:
    """The one that most shapes the regions, in words."""
    name = get_model(settings["model"]).presets[settings["preset"]].chief
    if name == "polarity":
        return f"{'dark' if settings['status']['found_dark'] else 'light'} objects"
    return f"{settings[name]} objects" if name == "foreground" else f"{name} {settings[name]}"


def _merges(job: Job, run: Run) -> bool:
    """Whether one avalanche spans several of those of a preset that keeps all objects apart."""
    apart = Params.create(**{name: getattr(job.params, name) for name in SETTINGS}).changed(
        periods=1
    )
    objects = run_fixed(job.pixels, apart).avalanches
    both = (run.avalanches > 0) & (objects > 0)
    pairs = np.unique([run.avalanches[both], objects[both]], axis=1)
    return np.unique(pairs[0]).size < pairs.shape[1]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Segmentation:
    """Labels, and what the network did to find them."""

    #: 0 is background; regions count from 1 in raster order. Always of the input's size.
    labels: NDArray[np.uint32]
    regions: int
    frame: Frame
    params: Params
    backend: str
    #: (width, height) of the network, which is smaller than the input's if that was scaled.
    network_size: tuple[int, int]
    periods: int
    firings: int
    #: One record for each avalanche. None if hardware was not asked for them.
    events: NDArray | None
    #: Bits in a cell's state. None from the floating-point reference.
    word_length: int | None
    #: The core's own count of its clocks. None from software.
    cycles: int | None
    #: What changes how the labels should be read: scaling, missing values, a model at capacity.
    notices: tuple[str, ...]
    #: What the parts gave besides labels, by the name of each result stream and status field. They
    #: are as the core gives them: at the network's size, and with its labels in firing order.
    results: Mapping[str, Results] = field(default_factory=dict)
    status: Mapping[str, int] = field(default_factory=dict)
    #: With spikes=True, a record for each firing of a cell; with probes, those cells' traces.
    spikes: NDArray | None = None
    traces: NDArray | None = None
    #: How hardware differed from the golden model, if that was checked and it did.
    _mismatch: str | None = None
    #: `Run.joined`, at the network's size.
    _joined: NDArray | None = None
    #: With `scene` in software, each cell's fragment, at the network's size.
    _fragments: NDArray | None = None
    #: With track=True, its tracks, and its place among all the frames, from 1.
    _tracked: Tracked | None = None
    _place: int = 1

    @classmethod
    def _from_run(
        cls,
        job: Job,
        run: Run,
        backend: str,
        word_length: int | None,
        *,
        traced: bool = True,
        cycles: int | None = None,
        mismatch: str | None = None,
    ) -> Self:
        run = with_joins(run, job.params.detail)
        fired = run.avalanches
        (rows, columns), (height, width) = fired.shape, job.frame.pixels.shape
        scaled, meant = (columns, rows) != (width, height), job.params.recipe.scales
        if scaled and meant:
            from .images.contours import enlarge

            fired = enlarge(fired, (width, height))
        fired = resample(fired, (width, height))
        if scaled and job.objects is not None:
            fired = fired * job.objects
        labels, tracked = renumber(fired), None
        regions = int(labels.max())
        if job.params.track:
            core_labels = np.zeros(regions + 1, np.int64)
            core_labels[labels] = fired
            tracked = Tracked(run.results["regions"], (columns, rows), core_labels, job.frame.time)

        events = np.empty(len(run.events), _EVENT)
        events["x"] = x = centres(run.events["x"], columns, width)
        events["y"] = y = centres(run.events["y"], rows, height)
        events["time"], events["size"] = run.times, run.events["size"]
        events["period"], events["region"] = run.events["period"] + 1, labels[y, x]

        notices = job.frame.notices + join_notices(run) + (tracked.notices if tracked else ())
        if scaled and not meant:
            notices += (
                f"scaled from {width}×{height} to {columns}×{rows} to fit the device; "
                "the labels are at the original size"
                + ", but objects that are close may have joined"
                * (job.objects is not None),
            )
        capacity = get_model(job.params.model).capacity(job.params)
        if capacity is not None and regions >= capacity:
            notices += (overload(job.params.model, regions, capacity),)
        elif capacity is not None and job.params.model == "astable" and _merges(job, run):
            notices += (
                "separate objects fired together and share a label, as these parameters allow; "
                "--preset exact keeps them apart",
            )
        notices += ignored_parameters(job.params, backend)
        return cls(
            labels=labels,
            regions=regions,
            frame=job.frame,
            params=job.params,
            backend=backend,
            network_size=(columns, rows),
            periods=int(run.periods),
            firings=int(run.firings),
            events=events if traced else None,
            word_length=word_length,
            cycles=cycles,
            notices=notices,
            results=run.results,
            status=run.status,
            spikes=spikes_of(run, labels),
            traces=traces_of(run, labels),
            _mismatch=mismatch,
            _joined=run.joined,
            _fragments=run.unstaged if JOINS.name in run.results else None,
            _tracked=tracked,
        )

    @property
    def image(self) -> NDArray[np.uint8]:
        """The input in 8-bit grey, at its own size."""
        return self.frame.pixels

    @property
    def threshold(self) -> int:
        """The threshold that was used."""
        return int(self.params.threshold)

    @property
    def _setting(self) -> str:
        return chief_setting({**vars(self.params), "status": self.status})

    @cached_property
    def areas(self) -> NDArray[np.int64]:
        """The number of pixels with each label, from 0."""
        areas = np.zeros(self.regions + 1, np.int64)
        np.add.at(areas, self.labels.ravel(), 1)
        return areas

    def region_table(self) -> NDArray:
        """A record for each region: area, bounding box, centroid, mean grey and mean colour.

        If the input has a scale, its area, size and centroid follow in real units.
        """
        return with_units(self._pixel_table(), self.frame.scale)

    def _pixel_table(self) -> NDArray:
        from scipy.ndimage import find_objects

        table = np.zeros(self.regions, _REGION)
        table["region"], table["area"] = np.arange(1, self.regions + 1), self.areas[1:]
        boxes = [
            (x.start, y.start, x.stop - x.start, y.stop - y.start)
            for y, x in find_objects(self.labels)
        ]
        table[["left", "top", "width", "height"]] = boxes or 0
        y, x = np.ogrid[: self.labels.shape[0], : self.labels.shape[1]]
        planes = {"centroid_x": x, "centroid_y": y, "mean_grey": self.image}
        if self.frame.colour is not None:
            planes |= zip(_MEAN_COLOUR, np.moveaxis(self.frame.colour, 2, 0), strict=True)
        for name, values in planes.items():
            weights = np.broadcast_to(values, self.labels.shape).astype(np.float64).ravel()
            table[name] = np.bincount(self.labels.ravel(), weights)[1:] / table["area"]
        for name in set(_MEAN_COLOUR) - planes.keys():
            table[name] = table["mean_grey"]
        return table

    def track_table(self) -> NDArray:
        """`region_table`, after the columns frame, time, track and age. It needs track=True."""
        return self._require_tracks().rows(self._place, self._pixel_table())

    def _require_tracks(self) -> Tracked:
        if self._tracked is None:
            raise InputError("this run has no tracks; segment again with track=True")
        return self._tracked

    def _traced(self) -> NDArray:
        if self.events is None:
            raise InputError("this run has no events; segment again with events=True")
        return self.events
