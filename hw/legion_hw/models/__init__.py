"""Each oscillator model's arithmetic, and its cells for the array engine."""
