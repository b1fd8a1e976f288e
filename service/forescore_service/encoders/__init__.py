"""Answers as bytes, in the format that the client asks for."""
