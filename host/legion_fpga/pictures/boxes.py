"""Each tracked region's box and number, drawn over a picture."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from .canvas import View, font
from .colours import INK, PALETTE


def with_boxes(view: View, tracks: NDArray) -> NDArray[np.uint8]:
    """The view's RGB image, marked in its regions' colours. `tracks` has each label's."""
    from scipy.ndimage import find_objects

    image = Image.fromarray(view.image)
    draw, letters = ImageDraw.Draw(image), font(max(10, max(image.size) // 48))
    marks = [
        (box[1], box[0], str(tracks[label]), tuple(PALETTE[view.numbers[label]].tolist()))
        for label, box in enumerate(find_objects(view.labels), 1)
        if box and tracks[label]
    ]
    for x, y, _, colour in marks:
        draw.rectangle((x.start, y.start, x.stop - 1, y.stop - 1), outline=colour, width=2)
    for x, y, number, colour in marks:
        # Above the box, so as not to hide a small object, but always within the picture.
        _, _, width, height = draw.textbbox((2, 2), number, letters, anchor="lt")
        left, top = min(x.start, image.width - width - 2), max(y.start - height - 2, 0)
        draw.rectangle((left, top, left + width + 1, top + height + 1), fill=colour)
        ink = INK if np.dot(colour, (0.3, 0.6, 0.1)) > 125 else "white"
        draw.text((left + 2, top + 2), number, ink, letters, anchor="lt")
    return np.asarray(image)
