"""What works on the engine's labels. Each stage's module has its `LabelStage` as `HARDWARE`."""

from .stage import LabelStage

__all__ = ["LabelStage"]
