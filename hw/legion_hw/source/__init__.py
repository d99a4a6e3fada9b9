"""The start of the chain: which frames get in, and at what size."""

from .sources import CountedSource, PlainSource, Source, VideoSource, pixel_source

__all__ = ["CountedSource", "PlainSource", "Source", "VideoSource", "pixel_source"]
