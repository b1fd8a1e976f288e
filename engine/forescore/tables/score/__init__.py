"""Turns cases into a rule's arrays, and scores them."""
