"""The option `attributes`: a table with a row for each series, such as a station's region."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from forescore.basics.arrays import Indices, Mask
from forescore.basics.errors import InputError, number_of, show
from forescore.basics.messages import Notice, notice
from forescore.cases.labels import Labels, describe_key, first_repeat
from forescore.kernels.repeats import factorize

POSITIONS = ("latitude", "longitude", "lat", "lon")
_NAMED = 5


@dataclass(frozen=True)
class Attributes:
    """`keys` are the columns that it is joined on. `field` is the option that gave it."""

    keys: Mapping[str, Labels]
    columns: Mapping[str, Labels]
    field: str = "attributes"

    @classmethod
    def joined_on(
        cls, columns: Mapping[str, Labels], labels: Collection[str], field: str = "attributes"
    ) -> "Attributes":
        """On the `labels` that it shares. Positions may be rounded, and count only if needed."""
        shared = [name for name in columns if name in labels]
        if not shared:
            detail = f"The table has none of the labels {', '.join(list(labels)[:20]) or 'at all'}."
            raise InputError(field, f"{detail} Name a column after the series'.", code="mismatch")
        keys = [name for name in shared if name not in POSITIONS]
        own = [columns[name].as_keys() for name in keys]
        if not own or first_repeat(own, len(own[0])):
            keys, own = shared, [columns[name].as_keys() for name in shared]
        if repeat := first_repeat(own, len(own[0])):
            detail = f"There are two rows for {describe_key(own, repeat[0])}. Keep one."
            raise InputError(field, detail, code="duplicate")
        others = {name: each for name, each in columns.items() if name not in shared}
        return cls(dict(zip(keys, own, strict=True)), others, field)

    def rows_of(self, keys: Sequence[Labels]) -> Indices:
        """The row for each of these series, or −1."""
        count = len(next(iter(self.keys.values())))
        both = zip(self.keys.values(), keys, strict=True)
        joined = [Labels.joined([ours, theirs.as_keys()]) for ours, theirs in both]
        firsts, codes = factorize(joined, len(joined[0]))
        rows = firsts[codes[count:]]
        return np.where(rows < count, rows, -1)

    def values(self, name: str, rows: Indices) -> Labels:
        """Null for a series without a row."""
        own = self.columns[name]
        return Labels.joined([own, Labels.constant(name, None, 1)]).take(rows)

    def require_numbers(self, name: str, field: str) -> None:
        texts = self.columns[name].distinct()
        for text in texts.filter(texts.cast(float, strict=False).is_null()).head(1):
            raise InputError(
                field, f"In the {self.field}, {show(name)} has {show(text)}. It needs numbers."
            )


def lacking_series(
    attribute: str | None,
    keys: Sequence[Labels],
    is_lacking: Mask,
    loss: str = "no part in scores that use them",
) -> list[Notice]:
    """Names those that lack it, or else a row. `keys` are those of the cases, or of the series."""
    if not is_lacking.any():
        return []
    own = [each.take(is_lacking) for each in keys]
    firsts = factorize(own, len(own[0]))[0]
    named = [describe_key(own, int(at)) for at in firsts[:_NAMED]]
    some = number_of(len(firsts), "series has", "series have")
    more = f" and {len(firsts) - _NAMED:,} more" if len(firsts) > _NAMED else ""
    what = "row" if attribute is None else show(attribute)
    detail = f"{some} no {what} among the attributes, and so {loss}:"
    detail += f" {'; '.join(named)}{more}."
    return [
        notice("without_attribute", detail, attribute=attribute, count=len(firsts), series=named)
    ]
