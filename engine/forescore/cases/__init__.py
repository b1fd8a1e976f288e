"""Matched cases with their labels and forecasts, whatever they were read from."""
