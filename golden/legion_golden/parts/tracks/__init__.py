"""Tracks: a number and an age for each region, which last from one frame to the next."""

from ...fields import Field
from ...part import LabelStage
from ...settings import Setting
from ..regions.spec import REGIONS
from .spec import BANKS, DRIFT_BITS

TRACK = Setting(
    default=False,
    values=(False, True),
    help="take the frames as one video, and give each region a track and an age",
    place=("track", 0, 0, 1),
    doc="1 fills in each record's `track` and `age`; 0 leaves the tracks as they are",
)


def _drift(axis: str, offset: int, way: str) -> Setting:
    meaning = f"pixels by which a belt carries everything {way} in each frame"
    return Setting(
        default=0,
        values=range(-(2 ** (DRIFT_BITS - 1)), 2 ** (DRIFT_BITS - 1)),
        help=f"with --track: {meaning}; may be negative (default: 0)",
        place=(f"drift_{axis}", 0, offset, DRIFT_BITS),
        doc=f"The {meaning}, in two's complement",
        needs="track",
    )


PART = LabelStage(
    name="tracks",
    doc="Follows each region from one frame to the next",
    code=1,
    twin="legion_golden.parts.tracks.twin:twin",
    settings={
        "track": TRACK,
        "drift_x": _drift("x", 16, "to the right"),
        "drift_y": _drift("y", 24, "down"),
    },
    fields=(
        Field("track_restart", 0, 1, 1, "While this is 1, each frame is the first of a new video"),
        Field(
            "track_bank",
            0,
            2,
            2,
            f"0, or 1 to {BANKS} in turn if a frame may have to be sent again",
        ),
    ),
    needs=("regions",),
    amends=(REGIONS,),
)


def fields_after(frames: int) -> dict[str, int]:
    """What a host writes for a frame that follows so many, counting only those that gave labels."""
    return {"track_restart": int(frames == 0), "track_bank": frames % BANKS + 1}
