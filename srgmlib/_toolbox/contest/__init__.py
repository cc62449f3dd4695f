"""A fair contest between optimizers, at equal evaluations."""
