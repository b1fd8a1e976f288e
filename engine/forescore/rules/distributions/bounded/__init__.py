"""Truncated and censored forms of the normal, logistic and t distributions."""
