"""The rule that cuts a picture into fragments, for the stage `scene` to join."""

from ..part import Rule
from ..settings import DETAILS, SETTINGS
from .scene.spec import GRADE_BITS, STEPS

PART = Rule(
    name="fragments",
    doc="Cells that fire together keep their links, and have no potential",
    twin="legion_golden.scene.fragments:twin",
    settings={"detail": SETTINGS["detail"]},
    accepts={"detail": DETAILS, "periods": range(len(STEPS), len(STEPS) + 1)},
    carries={"grade": GRADE_BITS},
)
