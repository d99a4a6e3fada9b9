"""The arithmetic of integrate-and-fire cells that both engines share."""
