"""The `where` option."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from forescore.basics.arrays import Mask
from forescore.basics.errors import InputError, show, suggest
from forescore.basics.times import match_key
from forescore.tables.labels import as_keys, as_plain_numbers
from forescore.tables.recognise.form import Recognised

_MOST_VALUES = 10_000


def conditions_on(table: Recognised) -> dict[str, "Condition"]:
    return {column: Condition(*asked) for column, asked in table.where.items()}


class Condition:
    def __init__(self, column: str, given: Any) -> None:
        self.field = f"where.{column}"
        self._negated = isinstance(given, Mapping) and given.keys() == {"not"}
        wanted = given["not"] if self._negated else given
        wanted = wanted.tolist() if isinstance(wanted, np.ndarray) else wanted
        self._values = wanted if isinstance(wanted, list) else [wanted]
        is_plain = all(isinstance(value, str | int | float | None) for value in self._values)
        if not is_plain or len(self._values) > _MOST_VALUES:
            detail = (
                f'Give a value, a list of up to {_MOST_VALUES:,}, or {{"not": ...}} with either.'
            )
            raise InputError(self.field, detail)

    def keeps(self, labels: pl.Series, warnings: list[str]) -> Mask:
        distinct = labels.drop_nulls().unique(maintain_order=True)
        meanings = _meanings(distinct)
        matched: list[str] = []
        unseen = []
        for value in self._values:
            found = meanings.get(_meaning_of(value), [])
            matched += found
            if not found and value is not None:
                unseen.append(value)
        if unseen:  # a typo would otherwise keep or drop rows without a word
            nearest = suggest(str(unseen[0]), distinct.head(1000).to_list())
            warnings.append(f"{self.field}: no row has {show(unseen[0])}. {nearest}".strip())
        hits = labels.is_in(matched).fill_null(None in self._values).to_numpy()
        return np.asarray(hits != self._negated)


def _meanings(distinct: pl.Series) -> dict[object, list[str]]:
    """What a value in `where` may be → the labels that it stands for."""
    meanings: dict[object, list[str]] = {}
    for label, key, number in zip(
        distinct, as_keys(distinct), as_plain_numbers(distinct), strict=True
    ):
        meanings.setdefault(key, []).append(label)
        if number is not None:  # whole numbers exactly, since a long id is no float
            meanings.setdefault(number if "." in label else int(label[:4000]), []).append(label)
        elif label.lower() in ("true", "false"):
            meanings.setdefault(("flag", label.lower() == "true"), []).append(label)
    return meanings


def _meaning_of(value: object) -> object:
    if isinstance(value, bool):
        return "flag", value
    return match_key(value.strip()) if isinstance(value, str) else value
