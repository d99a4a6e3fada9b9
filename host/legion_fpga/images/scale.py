"""How large a frame's pixels are in the world, and where a map lies."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tifffile import TiffFile, TiffPage

#: Each unit in centimetres, which with inches are all that TIFF's own tags can state.
CENTIMETRES = {"nm": 1e-7, "um": 1e-4, "mm": 0.1, "cm": 1.0, "m": 100.0, "inch": 2.54}
_SPELLINGS = dict.fromkeys(("µm", "μm", "\\u00b5m", "micron", "microns", "micrometer"), "um")
#: GeoTIFF's pixel scale, tie points, matrix and three tags of keys; and a satellite's RPC model.
_GEO_TAGS = (33550, 33922, 34264, 34735, 34736, 34737, 50844)


@dataclass(frozen=True)
class Scale:
    """Takes (x, y), in pixels from the top left corner, to (ax + by + c, dx + ey + f) in `unit`."""

    unit: str
    #: a to f. None for a map that is placed only by control points.
    matrix: tuple[float, ...] | None
    #: A map's tags, as tifffile writes them.
    geo_tags: tuple[tuple[Any, ...], ...] = ()

    @classmethod
    def of(cls, unit: str, width: float, height: float) -> Scale | None:
        """From a pixel's size, if that makes sense."""
        unit = _SPELLINGS.get(unit.lower(), unit)
        sound = unit in CENTIMETRES and 0 < width < 1e9 and 0 < height < 1e9
        return cls(unit, (width, 0, 0, 0, height, 0)) if sound else None

    def upright(self, orientation: int) -> Scale | None:
        """For the picture once it is turned. A map's tags would no longer fit it."""
        if self.geo_tags or not self.matrix:
            return None if orientation in range(2, 9) else self
        return Scale.of(self.unit, *self.matrix[::4][:: -1 if orientation > 4 else 1])


def tiff_scale(tiff: TiffFile, page: TiffPage, ome: dict[str, str]) -> Scale | None:
    """From GeoTIFF's tags, the attributes of OME's `Pixels`, ImageJ's unit or TIFF's own."""
    with suppress(ArithmeticError, LookupError, TypeError, ValueError):  # the pixels may be good
        if tags := [tag for tag in page.tags if tag.code in _GEO_TAGS]:
            return _map(page.geotiff_tags or {}, tags)
        if "PhysicalSizeX" in ome:
            x, y = (
                Scale.of(ome.get(f"{key}Unit", "um"), float(ome[key]), 1)
                for key in ("PhysicalSizeX", "PhysicalSizeY")
            )
            if x and y and x.matrix and y.matrix:
                height = y.matrix[0] * CENTIMETRES[y.unit] / CENTIMETRES[x.unit]
                return Scale.of(x.unit, x.matrix[0], height)
        across, down = (page.tags[f"{axis}Resolution"].value for axis in "XY")
        width, height = across[1] / across[0], down[1] / down[0]
        if unit := (tiff.imagej_metadata or {}).get("unit"):
            return Scale.of(str(unit), width, height)
        # Programs that know no size write 1, 72 or 96 dots an inch.
        if round(1 / width, 1) not in (1, 72, 96):
            millimetres = {2: 25.4, 3: 10, 4: 1, 5: 1e-3}[page.resolutionunit]
            unit, factor = ("um", 1000) if width * millimetres < 0.01 else ("mm", 1)
            return Scale.of(unit, width * millimetres * factor, height * millimetres * factor)
    return None


def _map(keys: dict[str, Any], tags: list[Any]) -> Scale:
    values, matrix = {tag.code: tag.value for tag in tags}, None
    if 34264 in values:
        matrix = [values[34264][n] for n in (0, 1, 3, 4, 5, 7)]
    elif 33550 in values and 33922 in values:
        (width, height, *_), (x, y, _, east, north, *_) = values[33550], values[33922]
        matrix = [width, 0, east - x * width, 0, -height, north + y * height]
    if matrix and keys.get("GTRasterTypeGeoKey") == 2:  # it places the pixels' centres
        matrix[2] -= (matrix[0] + matrix[1]) / 2
        matrix[5] -= (matrix[3] + matrix[4]) / 2
    # A system's code implies its unit. UTM and web maps are in metres; others need a database.
    system = int(keys.get("ProjectedCSTypeGeoKey", 0))
    implied = 9001 if system == 3857 or 32601 <= system <= 32760 else 0
    unit = {9001: "m", 9002: "ft", 9003: "ft"}.get(
        keys.get("ProjLinearUnitsGeoKey", implied), "map"
    )
    return Scale(
        "deg" if keys.get("GTModelTypeGeoKey") == 2 else unit,
        tuple(matrix) if matrix else None,
        tuple((tag.code, int(tag.dtype), tag.count, tag.value, True) for tag in tags),
    )
