"""Chooses an answer's format from the Accept header."""

import contextlib
import functools


@functools.lru_cache(maxsize=64)
def preferred(accept: str, offers: tuple[str, ...]) -> str:
    """The offer that the client ranks highest. The first is the default, even if not asked for."""
    qualities = dict(_ranges(accept))

    def rank(offer: str) -> tuple[float, bool]:
        ranges = (offer, f"{offer.partition('/')[0]}/*", "*/*")
        quality = next((qualities[each] for each in ranges if each in qualities), 0.0)
        return quality, quality > 0 and offer in qualities

    return max(offers, key=rank)


def _ranges(accept: str) -> list[tuple[str, float]]:
    ranges = []
    for entry in accept.lower().split(","):
        media_range, *parameters = [part.strip() for part in entry.split(";")]
        quality = 1.0
        for parameter in parameters:
            if parameter.startswith("q="):
                with contextlib.suppress(ValueError):
                    quality = float(parameter[2:])
        ranges.append((media_range, quality))
    return ranges
