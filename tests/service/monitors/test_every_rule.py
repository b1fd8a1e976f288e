"""Each rule's example scores in a monitor as it does directly, however its cases arrive."""

import numpy as np
import pytest

from forescore.options.arguments import model_of
from forescore.scoring.catalogue import RULES
from forescore.scoring.declaration import Axis
from forescore.scoring.evaluation import Evaluation
from forescore.scoring.means import summarise
from tests.service.monitors.local import Local


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    return f"sqlite:///{tmp_path_factory.mktemp('rules') / 'history.db'}"


@pytest.mark.parametrize("name", RULES)
def test_a_rule_scores_as_it_does_directly(url, name):
    rule = RULES[name]
    request = model_of(rule).model_validate(rule.example)
    evaluation = Evaluation(rule, {each: getattr(request, each) for each in rule.parameters})
    expected = summarise(evaluation.run()).overall.as_row()

    count, arrays, options = evaluation.cases.count, {}, {}
    for argument, given in rule.example.items():
        column = evaluation.cases.columns.get(argument)
        if column and argument not in ("scale" if rule.is_figure else "", "edges"):
            arrays[argument] = np.array(column.block(0, count))
        elif not isinstance(rule.parameters[argument].role, Axis):
            options[argument] = given
    if rule.is_figure and "scale" in rule.parameters:  # one for every case
        options["scale"] = 2
        direct = {each: getattr(request, each) for each in rule.parameters} | {"scale": 2}
        expected = summarise(Evaluation(rule, direct).run()).overall.as_row()
    obs, sites = arrays.pop("obs"), np.arange(count)

    monitor = Local(url, name).put(keys=["site"], rules=[{"rule": name, **options}])
    monitor.forecast(valid="2026-01-01", lead=1, labels={"site": sites}, model="first", **arrays)
    for at in sites[:, None]:
        monitor.observe(valid="2026-01-01", labels={"site": at}, obs=obs[at])
    monitor.forecast(valid="2026-01-01", lead=1, labels={"site": sites}, model="last", **arrays)
    for parameters in {}, {"label.site": ",".join(map(str, sites))}:  # from sums, and from cases
        rows = monitor.scores(group_by="model", **parameters)
        found = [{column: row[column] for column in expected} for row in rows]
        assert found == [pytest.approx(expected, rel=1e-12)] * 2
