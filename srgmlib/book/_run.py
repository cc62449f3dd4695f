"""Apart from `_toolkit`, as it imports Numba, which only a swarm should wait for."""

from srgmlib._optimizers.run import Run

__all__ = ["Run"]
