"""The default picture: the input beside its regions."""

from __future__ import annotations

from PIL import Image, ImageDraw

from ..segmentation import Segmentation
from .canvas import View, counted, font, hatching, short_title
from .colours import FAINT_INK, INK

#: Bounds on a panel's longer side.
_LEAST, _MOST = 480, 1600


def draw_overview(result: Segmentation) -> Image.Image:
    """Two captioned panels: side by side, or one above the other for a very wide image."""
    view = View.of(result, _LEAST, _MOST)
    height, width = view.labels.shape
    unit = max(16, max(width, height) // 42)
    panels = (Image.fromarray(view.image), Image.fromarray(view.painted()))
    captions = _captions(result)
    key = f"background {_percent(int(result.areas[0]), result.labels.size)}"

    large, small = font(unit), font(unit * 13 // 16)
    key_width = round(small.getlength(key)) + unit * 3 // 2
    lengths = (
        *(
            large.getlength(title) + extra
            for (title, _), extra in zip(captions, (0, key_width + unit), strict=True)
        ),
        *(small.getlength(detail) for _, detail in captions),
    )
    column, header = max(width, round(max(lengths))), unit * 3
    step = (0, header + height + unit) if width > 2.5 * height else (column + unit, 0)
    sheet = Image.new(
        "RGB", (step[0] + column + 2 * unit, step[1] + header + height + 2 * unit), "white"
    )
    draw = ImageDraw.Draw(sheet)
    for place, (panel, (title, detail)) in enumerate(zip(panels, captions, strict=True)):
        left, top = unit + place * step[0], unit + place * step[1]
        draw.text((left, top + unit), title, INK, large, anchor="ls")
        draw.text((left, top + unit * 9 // 4), detail, FAINT_INK, small, anchor="ls")
        sheet.paste(panel, (left, top + header))
        frame = (left - 1, top + header - 1, left + width, top + header + height)
        draw.rectangle(frame, outline=(200, 203, 210))

    if result.params.recipe.has_background:
        swatch = (left + column - key_width, top + unit // 8)
        sheet.paste(Image.fromarray(hatching(unit, unit)), swatch)
        draw.text((left + column, top + unit), key, FAINT_INK, small, anchor="rs")
    return sheet


def _captions(result: Segmentation) -> list[tuple[str, str]]:
    height, width = result.labels.shape
    size = f"{width}×{height}"
    if result.network_size != (width, height):
        size += ", segmented at {}×{}".format(*result.network_size)
    params = result.params
    settings = (
        f"{result._setting}, model {params.model}, preset {params.preset}, "
        f"{result.backend} back end"
    )
    return [(short_title(result), size), (counted(result.regions, "region"), settings)]


def _percent(part: int, whole: int) -> str:
    """Never 0% for some, nor 100% for not quite all."""
    percent = round(100 * part / whole)
    if part and not percent:
        return "<1%"
    return ">99%" if percent == 100 and part < whole else f"{percent}%"
