"""What the data and a fit imply: trend, ranking, intervals, covariates, release time."""
