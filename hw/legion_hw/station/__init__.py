"""A station: a core between a camera and a screen, which needs no computer."""

from .config import StationConfig, Waits
from .top import Station

__all__ = ["Station", "StationConfig", "Waits"]
