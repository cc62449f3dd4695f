"""Studies of optimizers on growth models."""
