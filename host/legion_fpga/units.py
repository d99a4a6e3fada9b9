"""A table of regions in the units of a frame's scale."""

from __future__ import annotations

from math import hypot

from numpy.lib.recfunctions import append_fields
from numpy.typing import NDArray

from .images.scale import CENTIMETRES, Scale

#: How the names of the added columns end. They hold only numbers, as the others do.
ENDINGS = tuple(
    f"_{unit}{power}" for unit in (*CENTIMETRES, "ft", "deg", "map") for power in ("", "2")
)


def with_units(table: NDArray, scale: Scale | None) -> NDArray:
    """The table, followed by its areas, sizes and centroids in real units if there is a scale."""
    if scale is None or scale.matrix is None:
        return table
    (a, b, c, d, e, f), unit = scale.matrix, scale.unit
    x, y = table["centroid_x"] + 0.5, table["centroid_y"] + 0.5
    columns = {
        f"area_{unit}2": table["area"] * float(abs(a * e - b * d)),
        f"width_{unit}": table["width"] * hypot(a, d),
        f"height_{unit}": table["height"] * hypot(b, e),
        f"centroid_x_{unit}": a * x + b * y + c,
        f"centroid_y_{unit}": d * x + e * y + f,
    }
    return append_fields(table, list(columns), list(columns.values()), usemask=False)
