"""The array engine: a cell for every pixel, on a fabric that all oscillator models share."""
