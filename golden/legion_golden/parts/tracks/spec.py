"""The constants of the tracking rule, which hardware and twin share.

Positions and velocities are in half pixels. A distance is the longer of its two axes, plus half of
the shorter. A pair's *size* is the longest side of the region's box and the track's, plus `SLACK`.
Areas are compared in quarters of an octave.
"""

from __future__ import annotations

#: The fractional bits of a position and of an area's logarithm, and the bits kept of each colour.
POSITION_BITS, AREA_BITS, COLOUR_BITS = 1, 2, 6
#: A track ends when it has been out of sight for more frames than this.
MOST_HIDDEN = 2
#: At this age a track is *young*: it began in the last frame, so its velocity is not yet known.
YOUNG = 2
#: Of the *drift* along each axis, which is the signed number of pixels by which the user says that
#: everything moves in a frame. It is a new track's velocity, and distances are measured from it.
DRIFT_BITS = 8
#: Along each axis, a box may be cut by the frame's `LOW` edge, by its `HIGH` edge, or by `BOTH`. A
#: large box at any edge counts as cut by all, since its own sides are too unsteady to go by.
LOW, HIGH, BOTH = 1, 2, 3
#: A box is *large* if a side is longer than the frame's width plus its height, less these bits.
LARGE_SHIFT = 3
#: Pixels added to a size, since rounding alone moves a tiny object by much of its width.
SLACK = 4

#: A pair costs `UNIT` for each half pixel of distance, and its size times its *looks*. Those are
#: `BASE`, `AREA_WEIGHT` for each step of area, and 1 for each step of red, of green and of blue.
#: The pair is *near* if that comes to no more than `UNIT` times its size.
UNIT, BASE, AREA_WEIGHT = 128, 16, 8
#: No more steps of area than this are counted if the frame's edge cuts the smaller of the two.
CUT_AREA = 4
#: No pair differs by more steps of area than this, unless it is cut.
MOST_AREA = 5

#: A pair is *sure* if it costs no more than `SURE` times its size, and the track's velocity misses
#: the region by no more than the size shifted right.
SURE, SURE_SHIFT = 48, 2
#: A *bid* keeps so many bits of a cost, above those that it drops. A greater cost fills them all.
BID_BITS, BID_SHIFT = 7, 8

#: A pair that is not near may be a *jump*, of up to this times its size along each axis.
JUMP_REACH = 2 << POSITION_BITS
#: A jump differs by fewer steps of colour than this or, if it is more, than `FEW_SAMPLES` halved
#: for each octave of the smaller area. One sample on a small region's outline moves its mean far.
JUMP_COLOUR, FEW_SAMPLES = 8, 8192
#: However small the region, a jump differs by fewer steps of colour than this.
OTHER_COLOUR = 64
#: Its widths and its heights may differ by so many pixels in all, plus the size shifted right.
JUMP_BOX, JUMP_BOX_SHIFT = 2, 3

#: The device keeps this many versions of its tracks, so that a host can send two frames again.
BANKS = 3


def capacity(table_size: int) -> int:
    """How many tracks a build holds, if its table holds so many records.

    That is all that there can be, or else as many as fill block RAMs of 512 words, or of 1,024.
    """
    return min((MOST_HIDDEN + 2) * table_size, max(512, 2 * (table_size + 1)) // BANKS)
