"""Scoring forecast files. This module stays empty, so that polars loads only when needed."""
