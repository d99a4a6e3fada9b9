"""Streams of pixels that carry their own framing, and the stages that work on them."""

from .filter import Filter, Kernel
from .stage import Hold, Stage, chain, framed
from .window import Lines, Sweep

__all__ = ["Filter", "Hold", "Kernel", "Lines", "Stage", "Sweep", "chain", "framed"]
