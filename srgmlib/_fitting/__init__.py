"""The exact optimum of a model, with no swarm and no starting values."""
