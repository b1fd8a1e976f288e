"""A standing in plain sentences: which model is best, by how much, and whether that may be luck."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from forescore.basics.errors import number_of
from forescore.basics.messages import Notice
from forescore.options.declarations import Options
from forescore.reports.standings import Standing, distance, is_number, title_of_spec
from forescore.scoring.titles import in_a_sentence
from forescore.summary.comparison.verdicts import BETTER, UNCLEAR
from forescore.summary.rows import Row

# By a notice's code. With any of these the test finds differences that are not there.
_DOUBTS = {
    "short_for_test": "the record is too short",
    "lasting_differences": "the differences last longer than it allows for",
    "unknown_horizon": "it does not know how far the forecasts overlap",
    "no_time": "no column is known to hold the times, so it takes the cases as independent",
}
_NO_TEST = {
    "one_round": "this is a single forecast round",
    "too_few_times": "there are too few times",
    "too_few_series": "there are too few series",
    "no_times": "the forecasts have no times",
    "infinite_scores": "a score is infinite",
    "constant_difference": "the difference never varies",
    "no_variance": "there are too few times for forecasts that overlap",
}
_MOST_NAMED = 3


class Conclusion(NamedTuple):
    tone: Literal["settled", "open", "plain"]
    headline: str
    sentences: Sequence[str] = ()


class Evidence(NamedTuple):
    pairs: Sequence[Row]  # the first model against each other, adjusted for all pairs
    notices: Sequence[Notice]  # of its test against the second
    of_baseline: Sequence[Notice] = ()  # of the tests against the baseline
    refusal: str | None = None  # why there are no pairs


def conclusion_of(standing: Standing, evidence: Evidence, options: Options) -> Conclusion:
    found = _Writer(standing, evidence, options).conclusion()
    if not (names := [standing.name_of(row) for row in standing.unscored]):
        return found
    which = ", the baseline," if names == [options.baseline] else ""
    lack = "has no score, and is" if len(names) == 1 else "have no scores, and are"
    tone = "open" if found.tone == "settled" and options.baseline in names else found.tone
    return Conclusion(
        tone, found.headline, [*found.sentences, f"{_listed(names)}{which} {lack} not ranked."]
    )


class _Writer:
    def __init__(self, standing: Standing, evidence: Evidence, options: Options) -> None:
        self._standing, self._evidence, self._options = standing, evidence, options
        self._score = in_a_sentence(title_of_spec(standing.spec))
        self._best = standing.spec.rule.best
        self._first = standing.ranked[0]
        self._leader = _shown(standing.names[0])
        by_name = {str(row["baseline"]): row for row in evidence.pairs if row["shared"]}
        # By the other model, in the order of the leaderboard.
        self._pairs = {name: by_name[name] for name in standing.names[1:] if name in by_name}

    def conclusion(self) -> Conclusion:
        standing = self._standing
        if len(standing.ranked) == 1:
            return self._of_one_model()
        if not standing.spec.rule.ranks_models:
            why = f"A forecast that says nothing can have the best {self._score}."
            return Conclusion("open", "These scores do not rank the models.", [why])
        if not self._pairs:
            why = self._evidence.refusal or (
                f"{self._leader} shares no case with another model, and means over different"
                " cases do not compare."
            )
            return Conclusion("open", "The models cannot be ranked.", [why])
        if not any(is_number(pair["difference"]) for pair in self._pairs.values()):
            why = f"Their {self._score} is infinite or has no value."
            return Conclusion("open", "The models cannot be ranked.", [why])
        tone, headline, sentences = self._of_the_leader()
        return Conclusion(tone, headline, [*sentences, *self._of_the_baseline(), *self._unmet()])

    def _of_one_model(self) -> Conclusion:
        first = self._first
        who = f"{self._leader} has" if self._standing.names[0] else "The forecasts have"
        cases = number_of(first["count"], "case", "cases")
        headline = f"{who} {_with_article(self._score)} of {_figure(first['mean'])}, over {cases}."
        sentences = []
        if is_number(first.get("mean_lower")):
            level = f"{100 * self._options.confidence:g}%"
            ends = f"{_figure(first['mean_lower'])} to {_figure(first['mean_upper'])}"
            sentences.append(f"Its {level} interval is {ends}.")
        sentences.append(
            "No other model or reference has this score, so nothing says how good it is."
        )
        return Conclusion("plain", headline, sentences)

    def _of_the_leader(self) -> Conclusion:
        leader, score = self._leader, self._score
        for name, pair in self._pairs.items():
            if self._gain(pair) < 0:
                against = f"{leader} has the best record overall, but {self._gap(name, pair)}"
                return Conclusion(
                    "open", "No model is clearly the best.", [against, self._luck(pair)]
                )
        name, pair = next(iter(self._pairs.items()))
        if self._gain(pair) == 0:
            cases = number_of(pair["shared"], "case", "cases")
            same = f"They have the same {score} on the {cases} that both forecast."
            return Conclusion("open", f"{leader} and {_shown(name)} are level.", [same])
        role = "the baseline" if name == self._options.baseline else "the runner-up"
        has_others = len(self._standing.ranked) > 2 or role == "the baseline"
        gap = self._gap(name, pair, role if has_others else None)
        sentences = [_as_sentence(gap), self._luck(pair)]
        unbeaten = [each for each, own in self._pairs.items() if _verdict(own) != BETTER]
        starred = [row for row in self._standing.ranked[1:] if row.get("in_best_set")]
        if _verdict(pair) is None:
            return Conclusion(
                "open", f"{leader} has the best {score}, but luck cannot be ruled out.", sentences
            )
        if unbeaten:
            sentences += self._of_the_field(unbeaten, name)
            is_plain_test = not (self._options.margin or self._options.sequential)
            if is_plain_test and self._first.get("in_best_set") and not starred:
                sentences.append(
                    "The leaderboard's ★, which is another test, does single it out, so the"
                    " evidence is close to enough."
                )
            doubt = "not by the margin" if self._options.margin else "that could be luck"
            return Conclusion("open", f"{leader} has the best {score}, but {doubt}.", sentences)
        if starred:
            names = _listed([self._standing.name_of(row) for row in starred])
            sentences.append(
                f"The leaderboard's ★, which uses only the cases that all models share, cannot"
                f" tell it from {names}."
            )
        if starred or self._doubt(self._evidence.notices):
            return Conclusion(
                "open", f"{leader} has the best {score}, but that is not settled.", sentences
            )
        count = len(self._pairs) + 1
        among = f"better than {_shown(name)}" if count == 2 else f"the best of the {count} models"
        return Conclusion("settled", f"{leader} is {among}.", sentences)

    def _of_the_field(self, unbeaten: Sequence[str], second: str) -> list[str]:
        beaten = [name for name in self._pairs if name not in unbeaten]
        others = [name for name in unbeaten if name != second]
        margin = " by the margin" if self._options.margin else ""
        also = "Nor is it" if second in unbeaten else "But it is not"
        found = [f"{also} shown to be better than {_listed(others)}{margin}."] if others else []
        if beaten and second in unbeaten and not self._doubt(self._evidence.notices):
            found.append(f"It is clearly better than {_listed(beaten)}.")
        return found

    def _of_the_baseline(self) -> list[str]:
        baseline = self._options.baseline
        if baseline == self._standing.names[0]:
            return [f"{self._leader} is the baseline."]
        if baseline not in list(self._pairs)[1:] or not is_number(self._first.get("difference")):
            return []
        gap = self._gap(baseline, self._first, "the baseline")
        verdict = _verdict(self._first)
        if verdict is None:
            return [_as_sentence(gap)]
        luck = "That is unlikely to be luck."
        if verdict == UNCLEAR:
            luck = (
                "That is not shown to exceed the margin."
                if self._options.margin
                else "Chance could explain that."
            )
        elif self._doubt(self._evidence.of_baseline):
            luck = "The test finds a difference there, but cannot be trusted here."
        return [_as_sentence(gap), luck]

    def _unmet(self) -> list[str]:
        names = [name for name in self._standing.names[1:] if name not in self._pairs]
        return [f"It shares no case with {_listed(names)}, which may be better."] if names else []

    def _gain(self, pair: Row) -> float:
        """Above 0 where the first model did better. A bias is better when it is nearer to 0."""
        gain = pair["skill"] if self._best == "zero" else -distance(pair["difference"], self._best)
        return float(gain) if is_number(gain) else math.nan

    def _gap(self, name: str, pair: Row, role: str | None = None) -> str:
        other = f"{_shown(name)}, {role}," if role else _shown(name)
        cases = f"on the {number_of(pair['shared'], 'case', 'cases')} that both forecast"
        skill, difference = pair["skill"], pair["difference"]
        if self._best == "zero" and is_number(skill):
            side = "nearer to" if skill > 0 else "further from"
            return f"its {self._score} is {_percent(skill)} {side} 0 than that of {other} {cases}."
        if not math.isfinite(difference):
            worse = f"that of {other}" if self._gain(pair) > 0 else "its own"
            if math.isinf(difference):
                return (
                    f"only one of the two has a finite {self._score}: {worse} is infinite {cases}."
                )
            return f"its {self._score} cannot be set against that of {other} {cases}."
        has_share = self._best == "lower" and is_number(skill) and math.isfinite(skill)
        size = _percent(skill) if has_share else _figure(abs(difference))
        side = "lower" if difference < 0 else "higher"
        return f"its {self._score} is {size} {side} than that of {other} {cases}."

    def _luck(self, pair: Row) -> str:
        options, verdict = self._options, _verdict(pair)
        if verdict is None:
            why = next(
                (
                    _NO_TEST[code]
                    for code in self._codes(self._evidence.notices)
                    if code in _NO_TEST
                ),
                None,
            )
            return f"There is no test, since {why}." if why else "This difference has no test."
        if options.sequential:
            figure = "by a test that may be read every day"
        elif not is_number(p := pair["p_adjusted"]):
            figure = "there is no p-value"
        else:
            figure = ("p < 0.001" if p < 0.001 else f"p = {p:.3f}").replace(
                " ", "\N{NO-BREAK SPACE}"
            )
            figure += (
                ", allowing for every pair of models" if len(self._standing.ranked) > 2 else ""
            )
        margin = f"the margin of {100 * options.margin:g}%"
        if verdict == UNCLEAR:
            if options.margin:
                return f"The difference is not shown to exceed {margin} ({figure})."
            return f"Chance could explain a difference of that size ({figure})."
        if doubt := self._doubt(self._evidence.notices):
            return f"The test finds a difference ({figure}), but cannot be trusted here: {doubt}."
        beyond = f", and exceeds {margin}" if options.margin else ""
        return f"That is unlikely to be luck{beyond} ({figure})."

    def _doubt(self, notices: Sequence[Notice]) -> str | None:
        return next((_DOUBTS[code] for code in self._codes(notices) if code in _DOUBTS), None)

    def _codes(self, notices: Sequence[Notice]) -> list[str]:
        """Of the notices that may be about the first model's test."""
        name = self._standing.names[0]
        return [each.code for each in notices if name in each.fields.get("models", [name])]


def _verdict(row: Row) -> str | None:
    return row.get("test_verdict", row.get("verdict")) or None


def _as_sentence(clause: str) -> str:
    return clause[0].upper() + clause[1:]


def _shown(name: str) -> str:
    return f"“{name}”"


def _listed(names: Sequence[str]) -> str:
    shown = list(map(_shown, names))
    if len(shown) > _MOST_NAMED:
        shown[_MOST_NAMED - 1 :] = [f"{len(shown) - _MOST_NAMED + 1} others"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def _with_article(score: str) -> str:
    """Initials are spoken letter by letter: an MAE, and a CRPS."""
    vowels = "AEFHILMNORSX" if score[:2].isupper() else "aeiouAEIOU"
    return f"an {score}" if score[0] in vowels else f"a {score}"


def _figure(value: float) -> str:
    if not math.isfinite(value):
        return "no value" if math.isnan(value) else "infinity"
    return (f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:.4g}").replace("-", "−")


def _percent(share: float) -> str:
    percent = 100 * abs(share)
    return f"{percent:,.1f}%" if percent >= 0.1 else f"{percent:.1g}%"
