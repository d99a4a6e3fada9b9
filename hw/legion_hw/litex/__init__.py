"""The exported core as a part of a LiteX SoC. Nothing else in the project imports LiteX."""

from importlib.util import find_spec

if not find_spec("litex"):
    raise ModuleNotFoundError(
        "LiteX is not installed; in a clone of legion-fpga, run: pip install '.[litex]'",
        name="litex",
    )

from .core import add_legion

__all__ = ["add_legion"]
