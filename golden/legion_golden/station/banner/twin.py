"""Draws the banner."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from .spec import FONT, LINES_PER_DOT, TEXT, Choice


def text(status: Mapping[str, int]) -> str:
    """What it says for those status fields."""
    return "".join(
        piece
        if isinstance(piece, str)
        else piece.texts[status[piece.field]]
        if isinstance(piece, Choice)
        else np.base_repr(status[piece.field], piece.base).zfill(piece.digits)
        for piece in TEXT
    )


def dots(status: Mapping[str, int], width: int) -> NDArray[np.bool_]:
    """Which pixels of its lines are lit, on a screen of that width."""
    glyphs = np.array([list(FONT[character]) for character in text(status).ljust(width)], np.uint8)
    return np.unpackbits(glyphs.T, axis=1)[:, :width].repeat(LINES_PER_DOT, axis=0).astype(bool)
