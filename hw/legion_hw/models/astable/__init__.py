"""Astable oscillators, for the array and for the sweeping engine."""
