"""Particle swarm optimization (Eberhart and Kennedy 1995), with an inertia weight."""

import numpy as np

from srgmlib._optimizers.population import keep_better
from srgmlib._optimizers.run import Run


def pso(
    run: Run,
    particles: np.ndarray,
    iterations: int,
    inertia: float = 0.729,
    cognitive: float = 1.494,
    social: float = 1.494,
) -> None:
    """Each particle is pulled toward its own best position and toward the swarm's."""
    own_best, own_values = particles.copy(), run.begin(particles)
    size, dimensions = particles.shape
    velocity = np.zeros((size, dimensions))
    for _ in range(iterations):
        for i in range(size):
            for j in range(dimensions):
                x = particles[i, j]
                to_own = cognitive * run.random() * (own_best[i, j] - x)
                to_best = social * run.random() * (run.best[j] - x)
                step = inertia * velocity[i, j] + to_own + to_best
                particles[i, j] = run.clip(x + step, j)
                velocity[i, j] = particles[i, j] - x  # a wall absorbs the rest
        values = run.evaluate_all(particles)
        for i in range(size):
            keep_better(own_best, own_values, i, particles[i], values[i])
        run.end_iteration()
