"""Frames in, rows of mean scores out: read, recognise, match, score, summarise.

This module stays empty, so that polars loads only when a table is scored.
"""
