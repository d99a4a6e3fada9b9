"""The host's part of the `mask` preset: telling a picture's objects from its ground."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .images import Frame
from .images.labels import border, label_count
from .images.scaling import Size, centres
from .lighting import Ground, light_side, otsu

_ONLY_NOISE = (
    "nothing in it stands out from its noise, so it has no objects; "
    "for faint ones try --preset objects"
)


class Split(NamedTuple):
    """A picture in two tones."""

    light: NDArray[np.bool_]
    #: The tone of the objects, "light" or "dark", unless the user chooses.
    side: str
    notices: tuple[str, ...] = ()


def split(frame: Frame) -> Split:
    """In a label image the objects are all but its ground of zeros. Elsewhere, the rarer tone."""
    grey = frame.pixels
    if frame.labelled is not None:
        return Split(frame.labelled, "light")
    counts = np.bincount(grey.ravel())
    tones = np.flatnonzero(counts)
    if len(tones) == 1:
        return _rarer(grey >= 128)
    if _is_label_image(frame, counts):
        return Split(grey > 0, "light")
    if len(tones) == 2:
        return _rarer(grey > tones[0])
    ground = Ground(grey)
    found = _rarer(light_side(grey, ground))
    objects = found.light == (found.side == "light")
    if len(tones) <= 8 and (objects[:, 1:] & objects[:, :-1]).sum() > 0.6 * objects.sum():
        return found  # a few flat tones, however close they are
    return _above_noise(grey, ground, found, np.diff(tones).min()) or found


def _rarer(light: NDArray[np.bool_]) -> Split:
    return Split(light, "light" if light.mean() <= 0.5 else "dark")


def _is_label_image(frame: Frame, counts: NDArray) -> bool:
    """Whether it has flat tones on a ground of zeros. Zeros may also be ink on paper."""
    grey, commonest = frame.pixels, counts.argmax()
    if not counts[0] or commonest >= 240 or (count := label_count(grey)) < 2:
        return False
    if counts[0] < grey.size / 2 and _is_shaded(grey, np.flatnonzero(counts)[1:]):
        return False
    # No paper is as dark as a small label is, or as the colours that stand for classes.
    dark = commonest < (32 if frame.colour is None else 160)
    surrounded = (border(grey) == 0).mean() >= 0.5
    if count == 2:
        return bool(frame.colour is not None and dark and surrounded)
    return bool(dark or surrounded) and not _has_ripples(grey)


def _is_shaded(grey: NDArray[np.uint8], tones: NDArray) -> bool:
    """Whether those tones are the bands of one shaded ground, each of which meets the next."""
    if len(tones) < 3 or tones[0] == 1 or (np.diff(tones) > 1).any():
        return False
    pairs = (grey[1:], grey[:-1]), (grey[:, 1:], grey[:, :-1])
    met = [np.minimum(a, b)[np.maximum(a, b) - np.minimum(a, b) == 1] for a, b in pairs]
    return bool(np.isin(tones[:-1], np.concatenate(met)).all())


def _has_ripples(grey: NDArray[np.uint8]) -> bool:
    """Whether its faint values are the specks of noise, or those that JPEG leaves by an edge."""
    from scipy.ndimage import maximum_filter

    if not (faint := (grey > 0) & (grey < 32)).any():
        return False
    joined = np.zeros_like(faint)
    joined[:, 1:] = grey[:, 1:] == grey[:, :-1]
    joined[1:] |= grey[1:] == grey[:-1]
    if faint.sum() > grey.size / 20 and joined[faint].mean() < 0.6:
        return True
    # JPEG works in blocks of 8 pixels. Labels fill their squares, and ripples are thin.
    solid = (grey[1:, 1:] == grey[:-1, :-1]) & (grey[1:, :-1] == grey[:-1, 1:]) & joined[1:, 1:]
    return bool(
        (solid & faint[1:, 1:]).sum() < faint.sum() / 4
        and maximum_filter(grey, 17)[faint].min() >= 128
    )


def _spread(values: NDArray, least: float) -> float:
    """The standard deviation about zero, leaving out what lies far beyond the rest."""
    limit = 5 * max(1.48 * np.median(np.abs(values)), least)
    return max(float(np.sqrt(np.mean(values[np.abs(values) <= limit] ** 2))), least)


def _above_noise(grey: NDArray[np.uint8], ground: Ground, found: Split, gap: int) -> Split | None:
    """What stands out from a plain ground, if `found` has only cut that ground's noise in two.

    Otsu's method does so when the objects are very few, or when there are none.
    """
    from scipy.ndimage import binary_propagation

    step = ground.step
    if ground.sample.size < 256 or min(grey.shape) < 8:
        return None
    # Neighbouring pixels often share their noise, so those two apart are compared.
    changes = grey[::step, 2::step].astype(float) - grey[::step, :-2:step]
    least = (gap if (changes != 0).mean() > 0.1 else 1) / 2
    noise = _spread((changes - np.median(changes)) / np.sqrt(2), least)  # less the shading's slope
    rest = ground.sample - ground.fit(np.ones(ground.sample.shape, bool))
    near = np.abs(rest - np.median(rest)) < 5 * noise
    if near.mean() < 0.9:
        return None
    rest = (ground.sample - ground.fit(near))[near]
    # Noise has one peak. Otsu's split explains 64% of it if it is normal, and 75% if uniform.
    if rest.std() > 1.35 * noise or (otsu(rest)[1] > 0.78 and noise > 1.5):
        return None
    heights = grey - ground.surface()
    objects = found.light == (found.side == "light")
    if objects.any() and np.median(np.abs(heights[objects])) > 3 * noise:
        return None
    # That surface bends towards a wide, faint object. One that leaves the objects out does not.
    if 0 < (sampled := objects[::step, ::step]).mean() < 0.25:
        beside = (ground.sample - ground.fit(~sampled))[sampled]
        if np.median(np.abs(beside)) > 4 * noise:
            return None

    # The greatest of n normal samples is near sqrt(2 ln n). Each side has a scale of its own,
    # because noise is often clipped or skewed.
    chance = np.sqrt(2 * np.log(grey.size)) + 1.5
    scales = {sign: max(np.quantile(sign * rest, 0.977) / 2, noise) for sign in (1, -1)}
    seeds = {sign: sign * heights > chance * scale for sign, scale in scales.items()}
    sign = max(seeds, key=lambda sign: sign * heights[seeds[sign]].sum())
    if not seeds[sign].any():
        return Split(np.zeros_like(objects), "light", (_ONLY_NOISE,))
    edge = max(np.median(sign * heights[seeds[sign]]) / 2, 3 * scales[sign])
    inside = sign * heights > edge
    objects = binary_propagation(seeds[sign] & inside, np.ones((3, 3)), inside)
    return Split(objects, "light") if sign > 0 else Split(~objects, "dark")


def shrink_mask(mask: NDArray[np.bool_], size: Size) -> NDArray[np.bool_]:
    """Set wherever any pixel was, so that no object is lost, although near ones may join."""
    for axis, length in enumerate(size[::-1]):
        cells = centres(np.arange(mask.shape[axis]), mask.shape[axis], length)
        mask = np.logical_or.reduceat(mask, np.searchsorted(cells, np.arange(length)), axis)
    return mask
