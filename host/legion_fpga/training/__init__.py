"""Learning the weights of `scene` from labelled pictures. See docs/research/scene-layer.md."""

from .course import Training, train

__all__ = ["Training", "train"]
