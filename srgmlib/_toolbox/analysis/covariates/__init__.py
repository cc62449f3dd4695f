"""Models in which each period's measured effort scales the chance of finding a fault."""
