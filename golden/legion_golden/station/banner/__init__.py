"""The line of text at the foot of a station's screen."""
