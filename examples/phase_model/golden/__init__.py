"""Phase oscillators with a refractory time: a skeleton for a model of your own."""
