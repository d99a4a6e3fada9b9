"""A station is a core between a camera and a screen. This says what it shows and reports."""
