"""A segmented frame."""

from __future__ import annotations

import io
import os
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from legion_golden.parts import ALL_SETTINGS
from legion_golden.streams import Results

from . import outputs
from .hints import hint_for
from .segmentation import Segmentation

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from PIL.Image import Image

#: Of `Result.summary`. It rises when a key is removed or changes its meaning.
SUMMARY_VERSION = 1

_Path = str | os.PathLike[str] | None


def _plain(value: object) -> object:
    return value.item() if isinstance(value, np.generic) else value


def listed(results: Mapping[str, Results]) -> dict[str, Any]:
    """Result streams as a summary has them."""
    return {
        name: {
            **header,
            "records": [
                dict(zip(rows.dtype.names or (), row, strict=True)) for row in rows.tolist()
            ],
        }
        for name, (header, rows) in results.items()
    }


class Result(Segmentation):
    """Labels, and what the network did to find them. A notebook shows it as a picture."""

    @cached_property
    def hint(self) -> str | None:
        """What to try, when the result is largely one region or background."""
        return hint_for(self)

    def summary(self) -> dict[str, Any]:
        """The figures of the run, as `legion segment --json` gives them."""
        params = self.params
        return {
            "version": SUMMARY_VERSION,
            "source": self.frame.source,
            "frame": self.frame.number,
            "frames": self.frame.count,
            "time": self.frame.time,
            "width": self.labels.shape[1],
            "height": self.labels.shape[0],
            "network_width": self.network_size[0],
            "network_height": self.network_size[1],
            "backend": self.backend,
            "model": params.model,
            "preset": params.preset,
            **{name: _plain(getattr(params, name)) for name in ALL_SETTINGS},
            "params": {name: float(value) for name, value in params.values.items()},
            "word_length": self.word_length,
            "regions": self.regions,
            "background": int(self.areas[0]),
            "periods": self.periods,
            "firings": self.firings,
            **({} if self.cycles is None else {"cycles": self.cycles}),
            **({"status": dict(self.status)} if self.status else {}),
            **({"results": listed(self.results)} if self.results else {}),
            "notices": list(self.notices),
            "hint": self.hint,
        }

    def picture(self) -> Image:
        """The input beside the regions, as a Pillow image."""
        from .pictures.overview import draw_overview

        return draw_overview(self)

    def plot(self) -> Figure:
        """Each region's activity over time above the inhibitor's, as a Matplotlib figure."""
        from .pictures.activity import draw_activity

        return draw_activity(self, self._traced())

    def save(
        self,
        picture: _Path = None,
        *,
        labels: _Path = None,
        events: _Path = None,
        regions: _Path = None,
        plot: _Path = None,
        animation: _Path = None,
        spikes: _Path = None,
        traces: _Path = None,
    ) -> None:
        """Write the files that are named, each atomically and in the format of its extension."""
        paths = (picture, labels, events, regions, plot, animation, spikes, traces)
        named = zip(outputs.KINDS, paths, strict=True)
        outputs.save(self, {kind: path for kind, path in named if path is not None})

    def __repr__(self) -> str:
        height, width = self.labels.shape
        hint = f"; {text}" if (text := self.hint) else ""
        return (
            f"<Result of {self.frame.title}: {width}×{height}, {self._setting}, "
            f"regions {self.regions}, {self.backend} back end{hint}>"
        )

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.picture().save(buffer, "PNG")
        return buffer.getvalue()
