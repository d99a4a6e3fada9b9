"""The constants of `photo`, which the golden model and the hardware share.

They were chosen on the training split of BSDS500, and on a few scenes of small objects.
"""

from __future__ import annotations

from typing import NamedTuple

from ..parts import edges

#: Each channel goes through this curve first, which gives differences in shadow more weight.
TONE = tuple(int(255 * (value / 255) ** 0.7) for value in range(256))

#: Filters, from the first place of a window to the last. A place outside the frame stands for the
#: window's centre.
BINOMIAL = (1, 4, 6, 4, 1)
FINE = (-1, 0, 1)
COARSE = (-1,) * 4 + (0,) * 7 + (1,) * 4
BOX = (1,) * len(COARSE)

#: Bits dropped after smoothing each way, which keeps two below a grey level; and from the coarse
#: slope, which leaves it about half the fine one across a sharp edge.
SMOOTH_SHIFT, COARSE_SHIFT = 6, 7

#: Of luma, red against blue, and green against both.
WEIGHTS = (1, 3, 4)

#: The fine slope always counts, less these bits: the coarse one blurs a small object's outline.
FINE_SHIFT = 2

STRENGTH_BITS = edges.STRENGTH_BITS

#: The frame's *mean* strength has this many fractional bits. The floor is added to it, so that
#: noise in a plain picture is not taken for edges.
MEAN_FRACTION, FLOOR = 2, 6

#: Fractional bits of `Step.ratio`.
RATIO_FRACTION = 5


class Step(NamedTuple):
    """What holds for one period."""

    #: Its level over the mean. A never-fired cell no higher than the level hears every neighbour.
    ratio: int
    #: One that is no higher than this many eighths of the level may lead.
    eighths: int
    #: The fewest cells whose avalanche is learnt as a new region.
    quorum: int


def _steps(ratios: tuple[int, ...], least: int) -> tuple[Step, ...]:
    """A region must be large to be born at a low level, where weak edges still bound it."""
    quorums = (25 * least, 8 * least, 9 * least // 4, least)
    return tuple(map(Step, ratios, (3, 4, 5, 6), quorums))


#: By `detail`, the periods that have a level. In any other, and in the last, nothing is too high.
STEPS = {
    1: _steps((38, 50, 66, 88), 128),
    2: _steps((35, 46, 62, 83), 92),
    3: _steps((32, 43, 57, 78), 64),
    4: _steps((29, 39, 53, 73), 44),
    5: _steps((26, 36, 49, 68), 32),
    6: _steps((22, 32, 45, 64), 24),
    7: _steps((18, 28, 41, 60), 16),
    8: _steps((14, 23, 36, 56), 12),
    9: _steps((10, 18, 31, 52), 8),
}
LEVELS = len(STEPS[5])
