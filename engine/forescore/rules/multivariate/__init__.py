"""Rules for ensembles of several variables."""
