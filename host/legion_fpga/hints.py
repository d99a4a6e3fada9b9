"""What to try when a result is largely one region, or background."""

from __future__ import annotations

from typing import Any

import numpy as np

from legion_golden.geometry import LIGHT
from legion_golden.params import Params
from legion_golden.photo.rules import STEPS
from legion_golden.settings import SETTINGS
from legion_golden.simulate import run_fixed

from .images.labels import label_count
from .images.scaling import shrink
from .segmentation import Segmentation

_FLAT = "the image is one flat grey; if it should not be, check --levels"
_MISSED = "for faint ones try --noise 3, and for thin ones --speck 8"
#: Shares of the pixels from which a result is poor: in the background, and in one region.
_MUCH, _NEARLY_ALL = 0.2, 0.9

#: A cause, and changes of setting that might cure it.
_Diagnosis = tuple[str, list[dict[str, Any]]]


def hint_for(result: Segmentation) -> str | None:
    """The likeliest cause and what to change, or None for a result that looks sound."""
    params = result.params
    what = "there is only one region" if result.regions else "everything is background"
    if result.regions < 2 and not np.ptp(result.frame.richest, axis=(0, 1)).any():
        return f"{what}: {_FLAT}"
    if (params.min_area or 0) > 1:
        # The background is meant, and one region may be too.
        return None if result.regions else f"{what}: no region has {params.min_area} pixels"
    if params.preset == "objects":
        # One object, or none, is as good a count as any. Only a person can say that it is wrong.
        return None if result.regions else f"no object was found; {_MISSED}"
    if params.recipe.two_tone:
        return None

    model = "" if params.model == "if" else " --model if"
    if two_tone := _looks_like_a_mask(result):
        preset = f"to count the objects of a two-tone picture, try{model} --preset mask"
    elif params.foreground or params.recipe.needs_build:
        preset = ""
    else:
        preset = f"for a photograph, try{model} --preset scene; to count things, --preset objects"

    if result.regions < 2:
        cause, changes = _why_one(result) if result.regions else _why_none(result)
        if two_tone and np.ptp(result.image) < LIGHT / 4:
            cause, changes = "its values are too close for a threshold", []
        cures = ", or ".join(_words(change) for change in changes if _helps(result, change))
        return "; ".join(filter(None, (f"{what}: {cause}", cures, preset)))

    # With a foreground, the background is meant.
    background, largest = np.array([result.areas[0], result.areas[1:].max()]) / result.labels.size
    if not preset or params.foreground or params.recipe.needs_build:
        return None
    if two_tone:
        return f"small or thin objects are background; {preset}" if background else None
    if background >= _MUCH:
        return f"{int(100 * background)}% is background; {preset}"
    return f"one region covers {int(100 * largest)}%; {preset}" if largest >= _NEARLY_ALL else None


def _looks_like_a_mask(result: Segmentation) -> bool:
    """Nearly all at its two extremes, or labels on a ground of zeros."""
    if result.frame.colour is not None:
        return False
    counts = np.bincount(result.image.ravel())
    used = counts[counts > 0]
    if used[0] + used[-1] >= _NEARLY_ALL * counts.sum() and min(used[0], used[-1]) >= used[
        1:-1
    ].max(initial=0):
        return True
    return bool(counts.argmax() == 0 and label_count(result.image))


def _helps(result: Segmentation, change: dict[str, Any]) -> bool:
    """Whether the change, tried on the golden model, gives several regions and not just crumbs."""
    ran = result.params
    image = shrink(
        result.frame.richest if ran.front_end.colour else result.image, result.network_size
    )
    settings = {name: getattr(ran, name) for name in SETTINGS if name != "periods"}
    params = Params.create(
        preset=ran.preset if ran.recipe.needs_build else "exact",
        uploads=ran.uploads,
        **settings | change,
    )
    return bool(
        1 < run_fixed(image, params).avalanches.max() <= max(64, np.prod(result.network_size) / 50)
    )


def _words(change: dict[str, Any]) -> str:
    if None in change.values():
        return "omit " + " ".join(f"--{name}" for name in change)
    return "try " + " ".join(f"--{name} {value}" for name, value in change.items())


def _higher(threshold: int) -> dict[str, Any]:
    return {"threshold": min(max(2 * threshold, 8), 256)}


def _why_none(result: Segmentation) -> _Diagnosis:
    params, window = result.params, result.params.window
    if params.foreground:
        light = result.image >= LIGHT
        if light.all() if params.foreground == "dark" else not light.any():
            return f"no pixel is {params.foreground} (light starts at {LIGHT})", [
                {"foreground": None}
            ]
    width, height = result.network_size
    if 2 * (min(width, window) * min(height, window) - 1) < window**2 - 1:
        return f"a {width}×{height} image cannot half fill a window of {window}", [{"window": 1}]
    if window == 1:
        return (
            "no oscillator fired in the last period; try more --periods, or the preset's values",
            [],
        )
    smaller = {"window": 1 if params.foreground else window - 2}
    return f"no pixel is similar to half of its {window}×{window} window", [
        _higher(params.threshold),
        smaller,
    ]


def _why_one(result: Segmentation) -> _Diagnosis:
    params, threshold, span = result.params, result.threshold, int(np.ptp(result.image))
    if params.recipe.chief == "detail":
        return "no edge is strong or long enough", [{"detail": min(params.detail + 3, max(STEPS))}]
    if params.foreground:
        return "objects may touch, or be small or thin", [{"window": 1}, {"connectivity": 4}]
    if threshold > span:
        # `auto` comes to this on a two-level image in which over 40% of neighbours differ.
        cause = f"threshold {threshold} is above every difference in the image, so all is linked"
        return cause, [{"threshold": (span + 1) // 2, "window": 1}]
    if threshold <= 1 or 2 * result.areas[0] > result.labels.size:
        return "others may have been left as background", [_higher(threshold), {"window": 1}]
    return "objects may have merged", [{"threshold": threshold // 2}]
