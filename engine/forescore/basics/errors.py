"""What Forescore raises, and warns of, when input is at fault."""

import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from forescore.basics.messages import Message


class InputError(ValueError):
    """Input that cannot be scored. `field` and `index` say where, and `code` and `detail` why."""

    code = "invalid"

    def __init__(
        self,
        field: str | None,
        detail: str,
        index: Sequence[int] | None = None,
        *,
        code: str | None = None,
    ) -> None:
        super().__init__(field, detail, index)
        self.field = field
        self.detail = Message.of(detail)
        self.code = code or self.code
        self.index = [int(position) for position in index] if index else None

    @property
    def message(self) -> Message:
        place = "" if self.field is None else f"{self.field}{self.index or ''}: "
        return place + self.detail

    def __str__(self) -> str:
        return str(self.message)


class InputErrors(InputError):
    """Several faults that were found together. It speaks for the first."""

    def __init__(self, errors: Sequence[InputError]) -> None:
        super().__init__(errors[0].field, errors[0].detail, errors[0].index, code=errors[0].code)
        self.args = (errors,)
        self.errors = errors


class LimitError(InputError):
    """Input that is larger than the setting named by `limit` allows."""

    code = "over_limit"

    def __init__(self, limit: str, detail: str, field: str | None = None, fix: str = "") -> None:
        super().__init__(field, detail + " " + fix if fix else detail)
        self.args = (limit, detail, field, fix)
        self.limit = limit
        self.finding = detail  # without the `fix`, for a caller that knows a better one


class ScoreWarning(UserWarning):
    """Some cases were skipped, are undefined, or look like a mistake."""


def show(value: object) -> str:
    """A value as an error message quotes it: short, and never a whole array."""
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, dict):
        return "an object"
    if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
        return "an array"
    text = repr(value[:60] if isinstance(value, str | bytes) else value)
    return text if len(text) <= 50 else f"{text[:47]}..."


def number_of(count: int, one: str, several: str) -> str:
    """The count, followed by the words that agree with it."""
    return f"{count:,} {one if count == 1 else several}"


def ragged(field: str) -> InputError:
    detail = "The rows differ in length. Make them all the same length."
    return InputError(field, detail, code="mismatch")


def unknown(field: str | None, template: str, name: str, known: Iterable[object]) -> InputError:
    """The template is our own sentence, with any {} for the name. The nearest name is offered."""
    detail = f"{template.format(show(name))} {suggest(name, map(str, known))}"
    return InputError(field, detail.strip(), code="unknown_name")


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to a mistyped one."""
    spellings = {each[:100].lower(): each for each in known}
    typed = name[:100].lower()
    # By letters alone, a short name is nearer to another short one than to its own full form.
    starts_a_word = re.compile(rf"(?<![^\W_]){re.escape(typed.lstrip('-'))}")
    fuller = list(filter(starts_a_word.search, spellings)) if len(typed.lstrip("-")) > 2 else []
    nearest = get_close_matches(typed, fuller or spellings, n=1, cutoff=0)
    return f"Did you mean {spellings[nearest[0]][:100]!r}?" if nearest else ""


def show_first(values: Sequence[object], most: int) -> str:
    return ", ".join(map(show, values[:most])) + (", …" if len(values) > most else "")
