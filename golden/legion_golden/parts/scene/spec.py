"""The constants and formats of `scene`, which hardware and twin share.

They were chosen on the training split of BSDS500. docs/research/scene-layer.md gives the method.
"""

from __future__ import annotations

from typing import NamedTuple

from ...streams import Column, Stream

VERSION = 1

#: A *logarithm* is the place of a number's highest bit, with so many bits below that as a fraction.
#: A *mean* has as many fractional bits, and is rounded down.
FRACTION = 3
#: A *grade* counts the half octaves by which a number plus `GRADE_FLOOR` exceeds `GRADE_FLOOR`.
GRADE_BITS, GRADE_FLOOR = 4, 8


class Step(NamedTuple):
    """What holds for one period of the first layer."""

    #: A free cell of no higher grade hears all four neighbours.
    level: int
    #: One of no higher grade may lead. This must not fall from one period to the next.
    highest: int
    #: The fewest cells whose avalanche becomes a fragment.
    quorum: int


_ANY = 2**GRADE_BITS - 1
#: The last period leaves no cell free. It starts a fragment only if there is none.
STEPS = (
    *(Step(2, 1, 40), Step(4, 3, 24), Step(5, 5, 16), Step(6, 6, 16), Step(8, 8, 12)),
    Step(_ANY, _ANY, 0),
)

#: What is kept of each 4×4 tile, with the bits of each. The three planes are sums less
#: `PLANE_SHIFT` bits, with the chromas raised by half their range. The others are the grades of the
#: summed steps in luma.
TILE_BITS = {"luma": 7, "red": 6, "green": 6, "across": GRADE_BITS, "down": GRADE_BITS}
PLANE_SHIFT = 5
#: What a region has a mean of.
MEAN_BITS = {**TILE_BITS, "grade": GRADE_BITS}

#: The inputs of the network that weighs a border, each from 0 to 255.
FEATURES = (
    *("small_area", "large_area", "length", "ridge", "large_across"),
    *("luma_step", "red_step", "green_step", "colour_step"),
    *("small_grade", "large_grade", "grade_step"),
    *("small_texture", "large_texture", "texture_step", "grain_step"),
    *("small_luma", "large_luma", "redness", "greenness"),
)
#: A step in a plane has a floor added before its logarithm is taken, so that noise counts for
#: little. `colour_step` adds the three steps, each times its share.
STEP_FLOORS = {"luma": 16, "red": 4, "green": 4, "colour": 16}
COLOUR_SHARES = {"luma": 1, "red": 3, "green": 4}

#: There are as many hidden units as features, so that the output unit is built as they are.
UNITS = len(FEATURES)
#: Of a unit's signed factors and bias. Its sum loses `UNIT_SHIFT` bits, and is then cut to a byte:
#: an unsigned one from a hidden unit, and a signed one from the output unit.
FACTOR_BITS, BIAS_BITS, UNIT_SHIFT = 8, 20, 5

#: The inhibition in each period of the second layer. Like a border's weight, it is in sixteenths of
#: the log odds that two regions belong together.
INHIBITION = (32, 24, 18, 14, 10, 7, 4, 1, -1, -3, -5, -7, -11, -15, -21, -28)
#: The inhibition rises by this much once a leader has fired, which checks long chains of joins.
RISE = 6
#: How many of those periods each `detail` runs.
PERIODS = {1: 16, 2: 15, 3: 14, 4: 13, 5: 11, 6: 9, 7: 7, 8: 5, 9: 3}

#: A pulse gains this much between regions that were one in the last frame, and loses it otherwise.
LOYALTY = 8
#: Of the label and the luma that are remembered at the first cell of each tile.
OLD_LABEL_BITS, OLD_LUMA_BITS = 8, 5
#: A tile has changed if its luma has moved by more than this. It then has no old label.
STILL = 2
#: A frame follows a cut if more than this many eighths of its tiles have changed.
CUT_EIGHTHS = 3
#: It also follows one if the mean over the tiles of either of these planes has moved by over one.
TINTS = ("red", "green")

JOINS = Stream(
    name="joins",
    doc="A record for each fragment, in the order of their birth, which says how it joined another",
    header=(
        Column("version", 8, f"The format of the stream, which is {VERSION}"),
        Column("full", 1, "1 if the table of fragments filled, so that no more could be born"),
        Column("remembered", 1, "1 if the last frame had a say, which after a cut it has not"),
        Column("count", 16, "How many records follow"),
    ),
    record=(
        Column("leader", 16, "The fragment that led the avalanche, from 1; 0 if it never followed"),
        Column("wave", 16, "The wave of that avalanche in which it fired, from 1"),
        Column("potential", 27, "The sum of the pulses that made it fire"),
        Column("period", 5, "The period of that avalanche, from 1"),
    ),
)


def usual_label_bits(pixels: int) -> int:
    """A frame has as many fragments as a label can count: by default, one for each 128 pixels."""
    return min(max(9, (pixels - 1).bit_length() - 7), 16)
