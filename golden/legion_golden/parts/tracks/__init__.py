"""Tracks: a number and an age for each region, which last from one frame to the next."""

from ...fields import Field
from ...part import LabelStage
from ...settings import Setting
from ..regions.spec import REGIONS
from .spec import BANKS

TRACK = Setting(
    default=False,
    values=(False, True),
    help="take the frames as one video, and give each region a track and an age",
    place=("track", 0, 0, 1),
    doc="1 fills in each record's `track` and `age`; 0 leaves the tracks as they are",
)

PART = LabelStage(
    name="tracks",
    doc="Follows each region from one frame to the next",
    code=1,
    twin="legion_golden.parts.tracks.twin:twin",
    settings={"track": TRACK},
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
