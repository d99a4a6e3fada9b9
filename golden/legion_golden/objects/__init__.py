"""The `objects` preset: things on a plain ground, found and told apart from one frame alone."""
