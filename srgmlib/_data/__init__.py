"""Failure data: its two kinds, and the published series."""
