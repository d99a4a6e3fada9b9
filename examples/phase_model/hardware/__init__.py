"""The hardware of the phase model."""
