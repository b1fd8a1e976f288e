"""Rules for parametric forecasts: one module a distribution."""
