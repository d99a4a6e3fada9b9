"""Relaxation oscillators in the singular limit (Linsay and Wang 1998)."""
