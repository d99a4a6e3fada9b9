"""The RAM engine for cells that all move between events. It sweeps rows through a few lanes."""
