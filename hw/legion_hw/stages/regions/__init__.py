"""The table of regions. `table.py` shows how its blocks are joined."""

from .stage import Regions as HARDWARE

__all__ = ["HARDWARE"]
