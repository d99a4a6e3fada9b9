"""Astable oscillators for the array engine."""
