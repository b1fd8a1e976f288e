"""Recorded scores. The modules that need SQLAlchemy are not loaded until history is first used."""
