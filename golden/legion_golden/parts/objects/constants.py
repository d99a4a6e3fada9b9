"""The constants of `objects`, which the golden model and the hardware share.

They were chosen on the training slides of the 2018 Data Science Bowl, on scikit-image's coins, and
on drawn shapes and empty frames.
"""

from __future__ import annotations

from math import hypot

#: In the order of their codes in the `polarity` register field.
POLARITIES = (None, "dark", "light")

#: Two blurs, each applied down and across. A place outside the frame stands for the centre.
NARROW, WIDE = (1, 2, 1), (1, 1, 1, 2, 1, 1, 1)

#: Blurred greys and levels have this many fractional bits.
FRACTION = 3
LEVEL_BITS = 8 + FRACTION

#: The light is judged in square *blocks* of this side.
BLOCK_BITS = 4
BLOCK = 1 << BLOCK_BITS

#: A frame is *small* if this many bits can number its blocks each way.
SMALL_BITS = 3
#: Unless the frame is small, a square of this side in each corner has no say in the blocks' extreme
#: greys. A lens darkens the corners most, and its hood may black them out.
CORNER = 12

#: A level lies this many 32nds of its block's contrast from the ground, and of the frame's besides.
LOCAL_SHARE, FRAME_SHARE, SHARE_BITS = 6, 5, 5

#: Greys added to the measured noise, for whatever a camera has smoothed or compressed.
LEAST_NOISE = 4

#: A pixel's *tone* is 0 on the ground, and 1 past its level. It rises to 2 and to 3 at the frame's
#: contrast less these bits past that.
TONE_SHIFTS = (2, 1)

#: The widest hole that can be filled.
WIDEST_HOLE = 7

#: Distances to the ground stop here, and are counted in quarters of a pixel.
FARTHEST = 10
DISTANCES = tuple(
    tuple(round(4 * min(hypot(across, down), FARTHEST)) for down in range(FARTHEST + 1))
    for across in range(FARTHEST)
)

#: A pixel's *height* is its distance and this much for each tone above 1, summed over a box, less
#: some bits. So a pixel of distance makes a height of about 12.
TONE_HEIGHT, HEIGHT_BOX, HEIGHT_SHIFT = 3, (1,) * 5, 3

#: A pixel is in a *neck* if, for one of these (dy, dx), both it and its opposite lead higher.
NECK_STEPS = ((0, 4), (4, 0), (3, 3), (3, -3), (2, 4), (2, -4), (4, 2), (4, -2))

#: Unless they are set: by how much more than this they must be higher, and a leader's least height.
NECK, SPECK = 4, 24
