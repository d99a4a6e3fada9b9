"""The second layer of oscillators, which joins fragments into whole things."""

from ...fields import Field
from ...part import LabelStage, Upload
from .spec import JOINS, usual_label_bits
from .weights import Weights

WEIGHTS = Upload(
    name="weights",
    doc="the weights of `scene`",
    word=0,
    default=lambda: Weights.default().words,
    check=Weights.from_words,
)

PART = LabelStage(
    name="scene",
    doc="Gives each fragment an oscillator, and joins those that fire together",
    code=3,
    twin="legion_golden.scene.layer:twin",
    status=(Field("weights_check", 8, 0, 32, "The last word of the weights that the frame had"),),
    streams=(JOINS,),
    uploads=(WEIGHTS,),
    rereads=True,
    repeats=True,
    takes=("grade",),
    reads=("detail", "track", "track_restart", "track_bank"),
    remembers=True,
    label_bits=usual_label_bits,
)
