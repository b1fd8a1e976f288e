"""Messages that keep the options they mention apart from their words.

One option is `where={"site": "a"}` in a request, `--where site=a` at the command line and a control
on the page. A message is text in the words of requests, and its `parts` let any other place word
the options its own way, without searching the text, part of which is the user's.
"""

import json
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, Self


class Mention(NamedTuple):
    """An option that a message names, with a value if it is shown as an example."""

    option: str
    value: Any = None

    def __str__(self) -> str:
        if self.value is None:
            return f"`{self.option}`"
        is_word = isinstance(self.value, str)
        value = self.value if is_word else json.dumps(self.value, ensure_ascii=False)
        return f"{self.option}={value}"


_Part = str | Mention


class Message(str):
    """Build one with `say`, or with `+`. An f-string would keep only the text."""

    parts: tuple[_Part, ...]

    @classmethod
    def of(cls, *pieces: object) -> Self:
        parts = tuple(part for piece in pieces for part in _parts_of(piece))
        message = cls("".join(map(str, parts)))
        message.parts = parts
        return message

    def __add__(self, other: str) -> "Message":
        return Message.of(self, other)

    def __radd__(self, other: str) -> "Message":
        return Message.of(other, self)

    def worded(self, word: Callable[[Mention], str]) -> str:
        return "".join(part if isinstance(part, str) else word(part) for part in self.parts)

    def parts_as_data(self) -> list[Any]:
        return [part if isinstance(part, str) else part._asdict() for part in self.parts]


def _parts_of(piece: object) -> tuple[_Part, ...]:
    if isinstance(piece, Message):
        return piece.parts
    if isinstance(piece, Mention):
        return (piece,)
    return (str(piece),) if piece != "" else ()


def say(template: str, *values: object) -> Message:
    """The template with a value in place of each {}, and an option for each name in backticks.

    Only the template is searched, so it must be our own text. Whatever the user wrote is a value.
    """
    pieces: list[object] = []
    for text, value in zip(template.split("{}"), (*values, ""), strict=True):
        pieces += [Mention(each) if at % 2 else each for at, each in enumerate(text.split("`"))]
        pieces.append(value)
    return Message.of(*pieces)


def example(**setting: Any) -> Mention:
    """One option with a value, as in `example(columns={"obs": "rain"})`."""
    [(option, value)] = setting.items()
    return Mention(option, value)


class Tally(NamedTuple):
    """What a notice counts, so that those of several batches of cases can become one."""

    wording: Callable[..., "Notice"]  # from the counts
    counts: tuple[int, ...]
    topic: object = None  # which tells apart notices of one code


class Notice(Message):
    """A warning. Programs go by its `code` and `fields`, and its text starts with its `rules`."""

    code: str
    fields: Mapping[str, Any]
    rules: tuple[str, ...]  # or diagnostics; none if it is about the input as a whole
    message: Message  # the text without the rules
    tally: Tally | None = None
    # For one about some groups and models: the same, of only the groups that have given labels.
    within: Callable[[Mapping[str, Any]], "Notice | None"] | None = None

    def about(self, *rules: str) -> "Notice":
        own = Notice.of(f"{', '.join(rules)}: " if rules else "", self.message)
        own.code, own.fields, own.rules, own.message = self.code, self.fields, rules, self.message
        own.tally, own.within = self.tally, self.within
        return own


def notice(code: str, message: str, /, **fields: Any) -> Notice:
    made = Notice.of(message)
    made.code, made.fields, made.rules, made.message = code, fields, (), Message.of(message)
    return made


def tallied(wording: Callable[..., Notice], *counts: int, topic: object = None) -> Notice:
    made = wording(*counts)
    made.tally = Tally(wording, counts, topic)
    return made


def added_up(notices: Iterable[Notice]) -> list[Notice]:
    """Those of several batches, as if of one. One whose first count is 0 has nothing to say."""
    alike: dict[object, list[Notice]] = {}
    for each in notices:
        topic = (each.code, each.rules, each.tally.topic) if each.tally else each
        alike.setdefault(topic, []).append(each)
    found = []
    for first, *others in alike.values():
        tallies = [each.tally for each in (first, *others) if each.tally]
        if not tallies:
            found.append(first)
        elif earliest := next((each for each in tallies if each.counts[0]), None):
            counts = map(sum, zip(*(each.counts for each in tallies), strict=True))
            found.append(earliest.wording(*counts).about(*first.rules))
    return found


def merge_rules(notices: Iterable[Notice]) -> list[Notice]:
    """What is said several times, or of several rules in the same words, is said once."""
    alike: dict[tuple[str, str], list[Notice]] = {}
    for each in notices:
        alike.setdefault((each.message, repr(each.fields.get("models"))), []).append(each)
    return [
        same[0].about(*dict.fromkeys(rule for each in same for rule in each.rules))
        for same in alike.values()
    ]
