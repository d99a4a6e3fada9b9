"""The front end of the papers: the pixel difference test."""

from ..part import FrontEnd
from ..settings import SETTINGS

PART = FrontEnd(
    name="similarity",
    doc="Links neighbours whose greys are similar, and finds the leaders",
    twin="legion_golden.frontend:similarity_network",
    settings={
        name: SETTINGS[name] for name in ("threshold", "window", "connectivity", "foreground")
    },
)
