"""From a core's frames to DVI. The store, the overlay and the DVI output are separate parts."""
