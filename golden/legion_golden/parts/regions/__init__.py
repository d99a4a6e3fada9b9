"""The table of regions, which also drops those that are too small."""

from ...part import LabelStage
from ...settings import Setting
from .spec import MIN_AREA_BITS, REGIONS, usual_label_bits

MIN_AREA = Setting(
    default=None,
    values=range(2**MIN_AREA_BITS),
    help="make regions of fewer pixels background; it counts the network's pixels, which are "
    "fewer than the image's if that is scaled (default: keep all)",
    place=("min_area", 0, 0, MIN_AREA_BITS),
    doc="Regions of fewer pixels become background. Above 1, the labels are read twice",
)

PART = LabelStage(
    name="regions",
    doc="Measures each region, and drops those that are too small",
    code=0,
    twin="legion_golden.parts.regions.twin:twin",
    settings={"min_area": MIN_AREA},
    streams=(REGIONS,),
    rereads=True,
    label_bits=usual_label_bits,
)
