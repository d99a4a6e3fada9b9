"""The `scene` preset: fragments, and a layer that joins them. See docs/research/scene-layer.md."""
