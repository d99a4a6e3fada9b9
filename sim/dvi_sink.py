"""Reads DVI's symbols with cocotbext-dvi's decoder, which we did not write."""

import runpy
from importlib.metadata import distribution

import numpy as np

# The package's own __init__ loads OpenCV, which needs a graphics library.
_TMDS = runpy.run_path(distribution("cocotbext-dvi").locate_file("cocotbext/dvi/tmds.py"))["TMDS"]
#: For each symbol: its byte, and whether it is a pixel, and VSYNC and HSYNC.
DECODED = np.array([_TMDS().decode(symbol) for symbol in range(1024)])


def _low_in_sync(sweep):
    return np.repeat([1, 1, 0, 1], sweep)


def decode(scan, mode):
    """The picture in one frame's symbols, every one of which must keep the mode's timing."""
    data, active, vsync, hsync = np.moveaxis(DECODED[scan], -1, 0)
    height, width = mode.down.active, mode.across.active
    due = np.zeros_like(active)
    due[:height, :width] = 1
    np.testing.assert_array_equal(active, due)
    blank = ~due[..., 0].astype(bool)
    assert (hsync[..., 0] == _low_in_sync(mode.across))[blank].all()
    assert (vsync[..., 0] == _low_in_sync(mode.down)[:, None])[blank].all()
    assert not (hsync[..., 1:].any() or vsync[..., 1:].any())
    return data[:height, :width, ::-1].astype(np.uint8)
