"""One form for text that Unicode can write in two."""

import unicodedata

_LONGEST_NAME = 1000  # composing takes quadratic time over a run of accents


def composed(text: str) -> str:
    """In Unicode's NFC: macOS writes é as e and an accent, and most other systems as one letter."""
    return unicodedata.normalize("NFC", text) if len(text) <= _LONGEST_NAME else text
