"""The second layer of oscillators. docs/hardware/scene.md follows a frame through its blocks."""

from .stage import Scene as HARDWARE

__all__ = ["HARDWARE"]
