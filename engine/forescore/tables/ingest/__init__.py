"""Forecasts without their observations, and observations without their forecasts, for monitors."""
