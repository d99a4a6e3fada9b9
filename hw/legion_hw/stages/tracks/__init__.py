"""The tracker. `tracker.py` passes the table, `matcher.py` keeps the tracks, `judge.py` chooses."""

from .stage import Tracks as HARDWARE

__all__ = ["HARDWARE"]
