"""Which failed requests are sent again, and after how long."""

import random
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

from forescore_client.exchange import Request

RETRIES = 6  # which span up to half a minute, unless the server asks for longer
LONGEST_WAIT = 300  # seconds; a server that asks for more is not asked again

_TOO_MANY_REQUESTS = 429
_PASSING = (502, 503, 504)
_FIRST_WAIT, _LONGEST_BACK_OFF = 0.5, 30


def is_repeatable(request: Request) -> bool:
    """Whether it does no harm to send a request again that may have been carried out.

    A forecast replaces itself. An undated observation becomes one more version of the same value,
    as if it had been slow to arrive; giving it an `as_of` here would change which version counts.
    But an import's steps add to one another, and a second DELETE would report that there is no
    such monitor, or remove one that was made since.
    """
    return request.method != "DELETE" and request.part != "import"


def is_worth_repeating(request: Request, status: int) -> bool:
    """Only a 429 proves that nothing was done: a 503 may come after the commit."""
    return status == _TOO_MANY_REQUESTS or (status in _PASSING and is_repeatable(request))


def seconds_to_wait(failures: int, retry_after: str | None = None) -> float:
    """Jobs that a scheduler starts together come back at different times."""
    back_off = min(_FIRST_WAIT * 2.0 ** min(failures - 1, 10), _LONGEST_BACK_OFF)
    return max(back_off * random.uniform(0.75, 1), _seconds_in(retry_after or ""))


def _seconds_in(retry_after: str) -> float:
    """It is a count of seconds, or a date."""
    if retry_after.strip().isdecimal():
        return float(retry_after)
    try:
        time = parsedate_to_datetime(retry_after)
    except (ValueError, OverflowError):
        return 0
    return (time.replace(tzinfo=time.tzinfo or UTC) - datetime.now(UTC)).total_seconds()
