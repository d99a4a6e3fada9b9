"""cocotb benches."""

import atexit
import gc
import sys

# Collecting garbage is an eighth of a simulator's time, and its process is soon over.
if getattr(sys.modules.get("cocotb"), "is_simulation", False):
    gc.set_threshold(500_000)
    atexit.register(gc.freeze)
