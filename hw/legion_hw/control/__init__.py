"""What stands beside the chain: the registers, and the counters that they show."""
