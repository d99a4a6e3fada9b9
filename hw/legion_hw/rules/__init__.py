"""The rules that the folded engine can be handed. Each module's `HARDWARE` is a `Rule`."""
