"""The engines, which run a network: cells in RAM, or a circuit for each cell."""
