"""Scores for forecasts given as quantiles, central intervals or points on a CDF."""
