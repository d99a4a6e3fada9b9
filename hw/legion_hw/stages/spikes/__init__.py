"""Reports each cell's firings, and the words of a few, while the network runs."""

from .stage import Spikes

HARDWARE = Spikes
