"""Runs several evaluations block by block, so that shared input is read and sorted only once."""

from collections.abc import Sequence

from forescore.basics.errors import InputError
from forescore.kernels.pool import parallel_map
from forescore.kernels.sharing import sharing
from forescore.scoring.evaluation import Evaluation, Result


def run_together(evaluations: Sequence[Evaluation]) -> list[Result | InputError]:
    """What each one's `run` would return or raise."""
    alike: dict[object, list[Evaluation]] = {}
    for evaluation in evaluations:
        forecast = evaluation.cases.columns.get("fct")
        source = id(forecast.given if forecast else evaluation)
        alike.setdefault((source, evaluation.cases.count), []).append(evaluation)
    outcomes: dict[Evaluation, Result | InputError] = {}
    for group in alike.values():
        found = _run_in_turns(group) if len(group) > 1 else [_run_alone(group[0])]
        outcomes.update(zip(group, found, strict=True))
    return [outcomes[evaluation] for evaluation in evaluations]


def _run_alone(evaluation: Evaluation) -> Result | InputError:
    try:
        return evaluation.run()
    except InputError as error:
        return error.with_traceback(None)


def _run_in_turns(evaluations: list[Evaluation]) -> list[Result | InputError]:
    scorers = [evaluation.begin() for evaluation in evaluations]
    errors: list[list[tuple[int, InputError]]] = [[] for _ in evaluations]
    count = evaluations[0].cases.count
    size = min(evaluation.block_size for evaluation in evaluations)

    def score(start: int) -> None:
        with sharing():
            for score_block, failures in zip(scorers, errors, strict=True):
                if any(earlier < start for earlier, _ in failures):
                    continue
                try:
                    score_block(start, min(start + size, count))
                except InputError as error:
                    failures.append((start, error.with_traceback(None)))

    parallel_map(score, range(0, count, size))
    return [
        min(failures)[1] if failures else evaluation.result()
        for evaluation, failures in zip(evaluations, errors, strict=True)
    ]
