"""The objects popping out in turn, as they did in the last period, or as they grew or joined."""

from __future__ import annotations

from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from ..images.scaling import resample
from ..segmentation import Segmentation
from .canvas import View, counted, font
from .colours import COUNT, PALETTE, by_area
from .joining import joining

#: The largest regions get a frame each. Smaller ones appear with the next of those to fire.
_MOST_FRAMES = 40
_FOOTER, _LEAST_WIDTH = 44, 320

# A GIF has 256 colours: greys, then the palette bright, then the palette dim.
_GREYS = 256 - 2 * COUNT
_BRIGHT, _DIM = _GREYS, _GREYS + COUNT
_COLOURS = np.concatenate(
    [np.linspace(0, 255, _GREYS)[:, None].repeat(3, axis=1), PALETTE, PALETTE * 0.42]
).astype(np.uint8)

#: The events that are shown, the one in which each pixel appears, and those that get a frame.
_Story = tuple[NDArray, NDArray, NDArray]


def write_animation(result: Segmentation, events: NDArray, file: BinaryIO) -> None:
    """A looping GIF: the region that fires is bright, and those that have fired stay dim."""
    view = View.of(result, 360, 720)
    grey = np.asarray(Image.fromarray(view.image).convert("L"))
    frames = [_frame(grey // (256 // _GREYS), "input", events, -1)]
    frames += (_turns if result._fragments is None else _periods)(result, events, view, grey)
    each = int(np.clip(800 // max(len(frames) - 2, 1), 20, 70)) * 10
    durations = [900, *[each] * (len(frames) - 2), 2200]
    frames[0].save(file, "GIF", save_all=True, append_images=frames[1:], duration=durations, loop=0)


def _periods(result: Segmentation, events: NDArray, view: View, grey: NDArray) -> list[Image.Image]:
    """A frame for each period of `scene`'s second layer. What joins a larger region is bright."""
    frames = []
    for period, (now, taken) in enumerate(joining(result, view), result.periods):
        colours = now.numbers[now.labels] + np.where(taken, _BRIGHT, _DIM).astype(np.uint8)
        ended = np.flatnonzero(events["period"] == period)
        what = counted(ended.size, "fragment" if period == result.periods else "region")
        pixels = np.where(now.boundaries(), grey // 16, colours)
        frames.append(_frame(pixels, f"period {period}   {what}", events, ended[-1]))
    return [*frames, _finished(result, events, view, grey // 16)]


def _finished(result: Segmentation, events: NDArray, view: View, dimmed: NDArray) -> Image.Image:
    inside = (view.labels > 0) & ~view.boundaries()
    pixels = np.where(inside, view.numbers[view.labels] + np.uint8(_BRIGHT), dimmed)
    return _frame(pixels, counted(result.regions, "region"), events, len(events) - 1)


def _turns(result: Segmentation, events: NDArray, view: View, grey: NDArray) -> list[Image.Image]:
    """A frame for each of the chief avalanches."""
    events, turns, stops = (_last_period if result._joined is None else _growth)(
        result, events, view
    )
    present, edges, colours = view.labels > 0, view.boundaries(), view.numbers[view.labels]
    dimmed = grey // 16 + np.uint8(2) if result._joined is None else grey // 8 + np.uint8(2)
    frames = []
    for stop in stops:
        event, fired = events[stop], present & (turns <= stop)
        pixels = np.where(fired & ~edges, colours + np.uint8(_DIM), dimmed)
        region = np.bincount(view.labels[turns == stop], minlength=1).argmax() or event["region"]
        firing = fired & (view.labels == region)
        pixels[firing] = colours[firing] + np.uint8(_BRIGHT)
        when = f"t = {event['time']:.2f}" if result._joined is None else f"period {event['period']}"
        caption = f"{when}   region {region}, {counted(event['size'], 'cell')}"
        frames.append(_frame(pixels, caption, events, stop))
    return [*frames, _finished(result, events, view, dimmed)]


def _last_period(result: Segmentation, events: NDArray, view: View) -> _Story:
    """A region is the avalanche in which its cells last fired."""
    events = events[events["period"] == events["period"].max(initial=0)]
    turn = np.full(result.regions + 1, -1)
    np.maximum.at(turn, events["region"], np.arange(len(events)))
    stops = np.unique(turn[by_area(result.areas)[:_MOST_FRAMES]])
    return events, turn[view.labels], stops[stops >= 0]


def _growth(result: Segmentation, events: NDArray, view: View) -> _Story:
    """Each cell appears as it joins its region. The avalanches that gained most get the frames."""
    assert result._joined is not None
    gains = np.bincount(result._joined.ravel())[1:]
    stops = np.sort(np.argsort(-gains, kind="stable")[:_MOST_FRAMES])
    turns = resample(result._joined, view.labels.shape[::-1]) - 1
    return events, turns, stops[gains[stops] > 0]


def _frame(pixels: NDArray, caption: str, events: NDArray, now: int) -> Image.Image:
    """Pixels above a caption, and the inhibitor's pulses up to event `now`."""
    height, width = pixels.shape
    full_width = max(width, _LEAST_WIDTH)
    footer = Image.new("L", (full_width, _FOOTER), 20)
    draw = ImageDraw.Draw(footer)
    draw.text((8, 18), caption, 235, font(13), anchor="ls")
    draw.text((8, 37), "inhibitor", 150, font(11), anchor="ls")
    left, right = 64, full_width - 9
    draw.line((left, 37, right, 37), 90)
    if now >= 0:
        times = events["time"] - events["time"][0]
        places = np.rint(left + (right - left) * times[: now + 1] / (times[-1] or 1))
        for x in np.unique(places):
            draw.line((x, 29, x, 37), 130)
        draw.line((places[-1], 25, places[-1], 37), 255, 2)

    sheet = np.full((height + _FOOTER, full_width), 20 * _GREYS // 256, np.uint8)
    margin = (full_width - width) // 2
    sheet[:height, margin : margin + width] = pixels
    sheet[height:] = np.asarray(footer) // (256 // _GREYS)
    image = Image.fromarray(sheet)
    image.putpalette(_COLOURS.tobytes())
    return image
