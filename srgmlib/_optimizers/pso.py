"""Particle swarm optimization (Eberhart and Kennedy 1995), with an inertia weight."""

import numpy as np

from srgmlib._base.types import Array
from srgmlib._optimizers.task import Task, keep_better


def pso(
    task: Task,
    particles: Array,
    iterations: int,
    *,
    inertia: float = 0.729,
    cognitive: float = 1.494,
    social: float = 1.494,
) -> None:
    """Each particle is pulled toward its own best position and toward the swarm's."""
    own_best, own_values = particles.copy(), task.begin(particles)
    velocity = np.zeros_like(particles)
    for _ in range(iterations):
        r1, r2 = task.rng.random((2, *particles.shape))
        pull = cognitive * r1 * (own_best - particles) + social * r2 * (task.best - particles)
        moved = task.clip(particles + inertia * velocity + pull)
        velocity, particles = moved - particles, moved  # a wall absorbs what would cross it
        keep_better(own_best, own_values, particles, task.evaluate(particles))
        task.record()
