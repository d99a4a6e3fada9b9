"""Integrate-and-fire cells, over the links that the front end gave them."""

from .rule import FixedLinks as HARDWARE

__all__ = ["HARDWARE"]
