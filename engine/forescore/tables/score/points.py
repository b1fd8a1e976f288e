"""In a long table a case may have several kinds of forecast. A figure of points takes the best."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from forescore.scoring.evaluation import Result
from forescore.tables.items import POINT_SOURCES
from forescore.tables.labels import as_keys, number_alike
from forescore.tables.match.cases import Cases
from forescore.tables.recognise.names import Role
from forescore.tables.score.evaluation import Scores
from forescore.tables.score.long import LongForecasts


def best_sources(point: str, by_kind: Mapping[str, LongForecasts]) -> Iterator[Cases]:
    """Each case once, under the first kind that has its point."""
    offers = []
    for kind in filter(by_kind.get, POINT_SOURCES[point]):
        cases = by_kind[kind].cases
        if kind == "quantile" and len(by_kind) > 1:
            cases = cases.take(np.flatnonzero(by_kind[kind].have_median()))
        offers.append(cases)
    if "quantile" in by_kind and len(by_kind) > 1:
        offers.append(by_kind["quantile"].cases)  # those that are left are refused
    sizes = list(map(len, offers))
    labels = [
        as_keys(pl.concat([each.label(name) for each in offers])) for name in offers[0].label_names
    ]
    firsts, _ = number_alike(labels, sum(sizes))
    for cases, start in zip(offers, np.cumsum(sizes) - sizes, strict=True):
        own = firsts[(firsts >= start) & (firsts < start + len(cases))] - start
        if len(own):
            yield cases if len(own) == len(cases) else cases.take(own)


def as_one(pieces: list[Scores]) -> Scores:
    """Whatever they were taken from, they are all points, and are averaged and compared as such."""
    cases = pieces[0].cases
    for piece in pieces[1:]:
        cases = cases.followed_by(piece.cases)
    kind = {
        name: pl.Series(name, ["point"]).new_from_index(0, len(cases))
        for name in cases.form.having(Role.KIND)
    }
    results = [piece.result for piece in pieces]
    result = Result(
        np.concatenate([each.scores for each in results]),
        {
            name: np.concatenate([each.components[name] for each in results])
            for name in results[0].components
        },
        results[0].options,
        [],
        results[0].pooling,
    )
    return Scores(pieces[0].item, replace(cases, kind="point", loaded=cases.loaded | kind), result)
