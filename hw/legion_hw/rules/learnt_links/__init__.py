"""Integrate-and-fire cells that keep their links to those that fired with them."""

from .rule import LearntLinks as HARDWARE

__all__ = ["HARDWARE"]
