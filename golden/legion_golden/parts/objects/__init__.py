"""The front end that finds things on a plain ground."""

from ...fields import Field
from ...part import FrontEnd
from ...settings import Setting
from .constants import NECK, POLARITIES, SPECK, WIDEST_HOLE


def _byte(name: str, word: int, byte: int, meaning: str, default: object) -> Setting:
    return Setting(
        default=None,
        values=range(1, 256),
        help=f"objects: {meaning} (default: {default})",
        place=(name, word, 8 * byte, 8),
        doc=f"{meaning[0].upper()}{meaning[1:]}; 0 for {default}",
    )


_SETTINGS = (
    Setting(
        default=None,
        values=POLARITIES,
        help="objects: whether they are darker or lighter than the ground (default: automatic)",
        place=("polarity", 0, 0, 2),
        doc="The objects are 1 darker than the ground, 2 lighter; 0 for automatic",
    ),
    _byte("cutoff", 0, 1, "one grey for the whole frame, at which light begins", "automatic"),
    _byte("shading", 0, 2, "the most greys that the ground changes in 16 pixels", "automatic"),
    _byte("noise", 0, 3, "the fewest greys by which an object stands out", "automatic"),
    Setting(
        default=None,
        values=range(1, WIDEST_HOLE + 2),
        help=f"objects: fill holes that are narrower than this (default: {WIDEST_HOLE + 1})",
        place=("holes", 1, 0, 4),
        doc=f"Fill holes that are narrower than this; 0 for {WIDEST_HOLE + 1}, which is the most",
    ),
    _byte("neck", 1, 1, "split only at necks deeper than this, so 255 splits nothing", NECK),
    _byte("speck", 1, 2, "drop what is too thin and faint to reach this height", SPECK),
)

PART = FrontEnd(
    name="objects",
    doc="Finds the frame's own levels, and links the pixels of each object but not its necks",
    code=2,
    twin="legion_golden.objects.shapes:twin",
    settings={setting.field.name: setting for setting in _SETTINGS},
    status=(
        Field("found_dark", 8, 0, 1, "1 if the last frame's objects were taken to be dark"),
        Field("found_shading", 8, 16, 8, "The `shading` that it had, rounded down"),
        Field("found_noise", 8, 24, 8, "The `noise` that it had"),
    ),
)
