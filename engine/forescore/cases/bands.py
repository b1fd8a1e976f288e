"""The option `bands`: a label's values in intervals, each closed at its lower edge."""

import itertools
from collections.abc import Mapping, Sequence
from datetime import UTC
from typing import Any

import numpy as np
import polars as pl

from forescore.basics.arrays import Indices, Numbers
from forescore.basics.errors import InputError, number_of, show
from forescore.basics.messages import Notice, notice
from forescore.basics.zones import zone_named
from forescore.cases.labels import Labels
from forescore.cases.meanings import AS_TEXT, Meanings, Numeric, as_number
from forescore.cases.thresholds import at_thresholds
from forescore.cases.where import as_written, numbers_in
from forescore.options.declarations import SummaryOptions

OUTSIDE = -1
_MOST_EDGES = 1001


class Bands:
    """Of one label. Creating it checks the edges, and needs no data."""

    def __init__(self, name: str, edges: Sequence[Any], timezone: str) -> None:
        self.name, self.field, self._zone = name, f"bands.{name}", zone_named(timezone)
        self.edges = list(map(as_written, edges))
        is_plain = all(isinstance(edge, str | int | float) for edge in self.edges)
        if not (is_plain and 2 <= len(self.edges) <= _MOST_EDGES):
            detail = f"Give from 2 to {_MOST_EDGES:,} edges, such as 0, 24 and 72."
            raise InputError(self.field, f"{detail} An open end is inf or -inf.")
        pairs = list(itertools.pairwise(map(_as_text, self.edges)))
        for low, high in pairs:
            if not self._is_below(low, high):
                detail = f"The edges must rise, and {show(high)} is not above {show(low)}."
                raise InputError(self.field, detail)
        self.names = [f"[{low}, {high})" for low, high in pairs]

    def _is_below(self, low: str, high: str) -> bool:
        if "inf" in (low.lstrip("-"), high.lstrip("-")):
            return low != high and low != "inf" and high != "-inf"
        edge = Meanings(pl.Series([low]), Numeric(units="hours"), UTC)
        return bool(edge.signs(high, self.field)[0] < 0)

    def positions(self, labels: Labels, numbers: Numeric = AS_TEXT) -> Indices:
        """Each case's band, or `OUTSIDE`."""
        meanings = Meanings(labels.distinct(), numbers, self._zone)
        reached = np.sum([meanings.signs(edge, self.field) >= 0 for edge in self.edges], axis=0)
        by_text = labels.values.replace_strict(
            meanings.texts, self._within(reached), default=OUTSIDE, return_dtype=pl.Int64
        )
        return np.asarray(by_text.to_numpy()[labels.codes])

    def positions_of_numbers(self, values: Numbers) -> Indices:
        """For values that are too many to be labels, as observations are."""
        edges = numbers_in(self.edges, self.field)
        values = at_thresholds(values[..., np.newaxis], list(edges[:, np.newaxis]))[..., 0]
        return self._within(np.searchsorted(edges, values, side="right"))

    def _within(self, edges_reached: Indices) -> Indices:
        return np.where(edges_reached < len(self.edges), edges_reached - 1, OUTSIDE)

    def labels(self, positions: Indices, name: str) -> Labels:
        values = pl.Series([*self.names, None], dtype=pl.String)
        return Labels(name, values, (positions % len(values)).astype(np.int32))

    def outside(self, count: int) -> Notice:
        some = number_of(count, "case lies", "cases lie")
        detail = f"{some} outside the bands of {show(self.name)}, and so in no row."
        return notice("outside_bands", detail, label=self.name, count=count)


def _as_text(edge: Any) -> str:
    """24.0 is 24, as it is at the command line."""
    number = as_number(edge)
    return str(edge).strip() if number is None else np.format_float_positional(number, trim="-")


def bands_of(options: SummaryOptions) -> Mapping[str, Bands]:
    return {name: Bands(name, edges, options.timezone) for name, edges in options.bands.items()}
