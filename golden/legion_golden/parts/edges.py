"""The front end that measures edges in colour."""

from ..fields import Field
from ..part import FrontEnd

STRENGTH_BITS = 10

PART = FrontEnd(
    name="edges",
    doc="Measures each cell's edge strength, and links it to its lowest neighbour",
    twin="legion_golden.photo.edges:twin",
    fields=(Field("colour", 10, 9, 1, "1 if a pixel has three channels; 0 for grey", photo=True),),
    switch="detail",
    colour=True,
    gives={"strength": STRENGTH_BITS},
)
