"""Forecasts and observations that arrive apart, and their scores, kept right as either changes.

A *slot* is one model's forecasts from one issue time for one valid time, and a *series* one value
for each key. A case is a slot and a series.
"""
