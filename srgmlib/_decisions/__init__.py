"""Answers drawn from data and fits: trend, comparison, intervals, release, forecast."""
