"""Splitting a picture into dark and light, when its lighting may be uneven."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .images.labels import border

#: Lighting is judged from about this many pixels along the longer side, and never from fewer
#: than this many along the shorter.
_SAMPLED, _FEWEST = 200, 16
_CUBIC = np.add.outer(range(4), range(4)) < 4


def otsu(values: NDArray) -> tuple[float, float]:
    """The split with most variance between its two sides (Otsu 1979), and that share of it all."""
    if np.ptp(values) < 1e-3:
        return float(values.min()), 0.0
    counts, edges = np.histogram(values, 256)
    middles = (edges[1:] + edges[:-1]) / 2 - values.mean()
    below, moment = (
        counts.cumsum()[:-1] / values.size,
        (counts * middles).cumsum()[:-1] / values.size,
    )
    between = (moment - below * (counts @ middles) / values.size) ** 2 / np.maximum(
        below * (1 - below), 1e-12
    )
    best = np.flatnonzero(between >= between.max() * (1 - 1e-9))
    return edges[1 + best[len(best) // 2]], between.max() / max(values.var(), 1e-12)


class Ground:
    """Fits cubic surfaces to a `sample` of a picture, which has one pixel in every `step`."""

    def __init__(self, grey: NDArray[np.uint8]) -> None:
        self.step = step = -(-max(grey.shape) // _SAMPLED)
        self.sample = grey[::step, ::step].astype(float)
        self._powers = [np.vander(np.linspace(-1, 1, n), 4, increasing=True) for n in grey.shape]
        down, across = (powers[::step] for powers in self._powers)
        self._terms = np.einsum("yi,xj->yxij", down, across)[:, :, _CUBIC]
        self._weights = np.zeros(_CUBIC.sum())

    def fit(self, where: NDArray[np.bool_]) -> NDArray:
        """The surface that best fits those pixels of the sample, at the sample's size."""
        self._weights = np.linalg.lstsq(self._terms[where], self.sample[where], rcond=None)[0]
        return self._terms @ self._weights

    def surface(self) -> NDArray[np.float32]:
        """The last fit, at the picture's size."""
        weights = np.zeros((4, 4), np.float32)
        weights[_CUBIC] = self._weights
        down, across = (powers.astype(np.float32) for powers in self._powers)
        return down @ weights @ across.T


def light_side(grey: NDArray[np.uint8], ground: Ground) -> NDArray[np.bool_]:
    """Which pixels are light, once shading and shadows are allowed for."""
    if min(ground.sample.shape) < _FEWEST:
        return grey >= otsu(grey)[0]
    even = _evenly_lit(grey, ground)
    light = grey >= otsu(grey)[0] if even is None else even
    if otsu(_paper(ground.sample))[1] >= 0.9 and (ink := _ink_across_a_shadow(grey)) is not None:
        # A faint shadow does no harm, and then the two answers differ only along edges.
        return ~ink if (ink == light).mean() > 0.02 else light
    return light


def _against(values: NDArray, ground: NDArray, paper: bool) -> NDArray:
    """Ink takes a share of the light on its paper. Bright objects add to a dark ground."""
    return values / np.maximum(ground, 1) if paper else values - ground


def _evenly_lit(grey: NDArray[np.uint8], ground: Ground) -> NDArray[np.bool_] | None:
    """The light side once the ground is fitted by a cubic surface, if that splits better."""
    rest = ground.sample
    split, plain = otsu(rest)
    for attempt in range(6):
        light = rest >= split
        # Under strong shading a plain split is no guide, so the first fit takes every pixel.
        paper = bool(light.mean() >= 0.5)
        fitted = ground.fit(light == paper if attempt else np.ones_like(light))
        rest = _against(ground.sample, fitted, paper and attempt > 0)
        split, clarity = otsu(rest)
    return _against(grey, ground.surface(), paper) >= split if clarity > plain + 0.01 else None


def _paper(grey: NDArray) -> NDArray:
    """The picture with its dark marks filled in. Unlike a fit, a closing keeps a shadow's edge."""
    from scipy.ndimage import grey_closing

    reach = min(grey.shape) // 6
    closed = grey_closing(np.pad(grey, 2 * reach, "edge"), 2 * reach + 1)
    return closed[2 * reach : -2 * reach, 2 * reach : -2 * reach]


def _ink_across_a_shadow(grey: NDArray[np.uint8]) -> NDArray[np.bool_] | None:
    """The dark marks, if a darker ground comes in from the border and both grounds bear them."""
    from skimage.segmentation import clear_border

    paper = _paper(grey)
    dim = paper < otsu(paper)[0]
    if not border(dim).any() or np.median(paper[dim]) > 0.85 * np.median(paper[~dim]):
        return None
    large = clear_border(dim)  # objects too wide to be filled in
    share = _against(grey.astype(np.float32), paper, True)
    ink = share < otsu(share)[0]
    for side in (dim & ~large, ~dim):
        marks, rest = share[side & ink], share[side & ~ink]
        if not 0 < marks.size < rest.size or rest.mean() - marks.mean() < 6 * rest.std():
            return None
        # A closing also fills the gaps between light objects and rounds off dark ones. Such
        # marks have the grey of what lies around them, where ink is darker than any of its paper.
        darkest = np.quantile(grey[side & ~ink], 0.05)
        if np.median(grey[side & ink]) >= darkest * (1 + marks.mean()) / 2:
            return None
    return ink | large
