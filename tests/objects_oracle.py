"""What `objects` should find, by docs/hardware/objects.md, in SciPy and with no product code."""

import numpy as np
from scipy import ndimage
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from tests.photo_oracle import SIDES, filtered

NECK_STEPS = [(0, 4), (4, 0), *((a, s * b) for a, b in ((3, 3), (2, 4), (4, 2)) for s in (1, -1))]


def blurred(plane, taps):
    return filtered(filtered(plane.astype(int), taps, 0), taps, 1)


def interpolated(levels, length):
    """Down the columns, between the blocks' centres. A pixel counts from its top edge."""
    centres = 16 * np.arange(len(levels)) + 8
    columns = [np.interp(np.arange(length), centres, column) for column in levels.T]
    return np.floor(np.transpose(columns))


def tones(image, polarity=None, cutoff=None, shading=None, noise=None, **_):
    """In greys, as floats, which hold all of these fractions exactly."""
    narrow, wide = blurred(image, [1, 2, 1]) / 16, blurred(image, [1, 1, 1, 2, 1, 1, 1]) / 64
    sharp = np.floor(narrow + (narrow - wide) / 2 + 0.5).clip(0, 255)

    def eighths(greys):
        return np.floor(8 * greys) / 8

    soft, (y, x) = eighths(wide), np.indices(image.shape) // 16
    grid = y.max() + 1, x.max() + 1
    block, places = y * grid[1] + x, np.argwhere(np.ones(grid))
    half_side = max(4, 2 ** np.ceil(np.log2(max(grid))) / 2)
    shading = shading or eighths(np.ptp(soft) / half_side)
    slack, every = shading * cdist(places, places, "cityblock"), np.arange(len(places))
    heard = np.ones(image.shape, bool)
    for way in (heard, heard[::-1], heard[:, ::-1], heard[::-1, ::-1]):
        way[:12, :12] = max(image.shape) <= 128
    floor = (ndimage.minimum(np.where(heard, soft, 255.875), block, every) + slack).min(axis=1)
    ceiling = (ndimage.maximum(soft * heard, block, every) - slack).max(axis=1)
    nearer_ceiling = (ceiling[block] - soft).sum() < (soft - floor[block]).sum()
    dark = polarity == "dark" if polarity else nearer_ceiling

    gap = (ceiling - floor).clip(0)
    contrast = eighths(np.average(gap, weights=np.floor(gap))) if gap.max() >= 1 else 0
    noise = noise or min(4 + np.floor(np.floor(4 * abs(narrow - wide)).mean()), 255)
    margin = np.maximum(eighths((6 * gap + 5 * contrast) / 32), max(noise, shading))
    rims = ((places == 0) | (places + 1 == grid)).sum(axis=1)
    margin += shading * rims * (contrast < 2 * shading)
    levels = 8 * (ceiling - margin if dark else floor + margin).clip(0, 255.875).reshape(grid)
    level = interpolated(interpolated(levels, image.shape[0]).T, image.shape[1]).T / 8
    past = (sharp - (cutoff - 0.5 if cutoff else level)) * (-1 if dark else 1)
    return sum(past > eighths(contrast * share) for share in (0, 1 / 4, 1 / 2))


def heights(tone, holes=None, **_):
    width = holes or 8
    padded = np.pad(tone > 0, width)
    down, across = (ndimage.binary_closing(padded, np.ones(s)) for s in ((width, 1), (1, width)))
    solid = down & across
    inner = (slice(width, -width),) * 2
    distance = np.round(4 * np.minimum(ndimage.distance_transform_edt(solid)[inner], 10))
    return solid[inner] * (1 + blurred(distance + 3 * np.maximum(tone - 1, 0), [1] * 5) // 8)


def regions(image, neck=None, speck=None, **settings):
    """The connected components that hold a leader, numbered in raster order."""
    height = heights(tones(image, **settings), **settings)

    def beside(plane, step):
        return ndimage.shift(plane, np.negative(step), order=0)

    dips = [np.minimum(beside(height, s), beside(height, np.negative(s))) for s in NECK_STEPS]
    in_neck = (height > 0) & (np.max(dips, axis=0) > height + (neck or 4))
    body = (height > 0) & ~in_neck
    around = np.array([beside(height, side) for side in SIDES])

    # The bodies are numbered, and each pixel of a neck is tied to its highest neighbour.
    own = np.where(body, ndimage.label(body)[0], height.size + np.cumsum(~body).reshape(body.shape))
    uphill = np.choose(around.argmax(axis=0), [beside(own, side) for side in SIDES])
    climbs = in_neck & around.any(axis=0)
    ties = coo_matrix((np.ones(climbs.sum()), (own[climbs], uphill[climbs])), (own.max() + 1,) * 2)
    group = connected_components(ties, directed=False)[1][own]

    led = group[body & (height >= around.max(axis=0)) & (height >= (speck or 24))]
    order = [number for number in dict.fromkeys(group.ravel()) if number in led]
    return sum((group == number) * label for label, number in enumerate(order, 1)) + 0 * group
