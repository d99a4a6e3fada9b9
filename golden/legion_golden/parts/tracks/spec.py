"""The constants of the tracking rule, which hardware and twin share.

Positions and velocities are in half pixels, and distances add the two axes. A pair's *size* is the
longest side of the region's box and the track's, plus `SLACK`. Areas are compared in quarters of an
octave.
"""

from __future__ import annotations

#: The fractional bits of a position and of an area's logarithm, and the bits kept of each colour.
POSITION_BITS, AREA_BITS, COLOUR_BITS = 1, 2, 6
#: A track ends when it has been out of sight for more frames than this.
MOST_HIDDEN = 2
#: A box at the frame's edge is a *sliver* if one of its sides is shorter than this.
SLIVER = 4
#: Up to this age, a track at the frame's edge may still be growing fast as it comes in.
ENTRY_AGE = 3
#: A track is *outbound* if its velocity would take it out of the frame in this many frames.
AHEAD = 4
#: Pixels added to a size, since rounding alone moves a tiny object by much of its width.
SLACK = 4

#: A pair costs `UNIT` for each half pixel of distance, and its size times its *looks*. Those are
#: `BASE`, `AREA_WEIGHT` for each step of area, and 1 for each step of red, of green and of blue.
#: The pair is *near* if that comes to no more than `UNIT` times its size.
UNIT, BASE, AREA_WEIGHT = 128, 16, 8
#: This stands for the steps of area when the frame's edge may have cut the smaller of the two.
CUT_AREA = 4
#: No pair differs by more steps of area than this, unless it is cut.
MOST_AREA = 5

#: A pair that is not near may be a *jump*, of up to this times its size along each axis.
JUMP_REACH = 2 << POSITION_BITS
#: The most steps of colour by which a jump may differ.
JUMP_COLOUR = 6
#: Its widths and its heights may differ by so many pixels in all, plus the size shifted right.
JUMP_BOX, JUMP_BOX_SHIFT = 2, 3

#: The device keeps this many versions of its tracks, so that a host can send two frames again.
BANKS = 3


def capacity(table_size: int) -> int:
    """How many tracks a build holds, if its table holds so many records.

    That is all that there can be, or else as many as fill block RAMs of 512 words, or of 1,024.
    """
    return min((MOST_HIDDEN + 2) * table_size, max(512, 2 * (table_size + 1)) // BANKS)
