"""The settings of a build, and the guard that compares a page's outputs with its stored ones."""
