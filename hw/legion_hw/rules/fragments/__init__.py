"""Cells that keep their links to those that fired with them, and have no potential."""

from .rule import Fragments as HARDWARE

__all__ = ["HARDWARE"]
