"""Rules for forecasts given as members or samples."""
