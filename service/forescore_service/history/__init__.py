"""Recorded scores. Nothing here is loaded, bar `entries`, until history is first used."""
