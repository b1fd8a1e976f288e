"""Models and labels that follow from the files' paths."""

from tests.tabular import refusal, scored

OBSERVED = "date,obs\n2025-01-01,5\n2026-01-01,5"


def files(**errors):
    """Each file has one forecast, for the year that its path names or else for 2026."""
    return {
        path: f"date,forecast\n{2025 if '2025' in path else 2026}-01-01,{5 + error}"
        for path, error in errors.items()
    }


def rows(forecasts, label, **options):
    found = scored(forecasts, OBSERVED, rules="mae", **options).rows
    return {row[label]: row["mean"] for row in found}


def test_files_of_one_name_with_the_same_cases_are_named_by_their_folders():
    runs = files(**{"runs/stat/out/forecast.csv": 1, "runs/sales/out/forecast.csv": 3})
    assert rows(runs, "model", columns={"model": "file"}) == {"stat": 1, "sales": 3}


def test_files_of_one_name_with_other_cases_are_one_model():
    runs = files(**{"2025/a.csv": 1, "2026/a.csv": 3})
    assert rows(runs, "file", columns={"model": "file"}) == {"a": 2}


def test_the_name_stays_where_it_differs_too():
    runs = files(**{"old/a.csv": 1, "new/a.csv": 2, "new/b.csv": 3})
    assert rows(runs, "model", columns={"model": "file"}) == {"old/a": 1, "new/a": 2, "new/b": 3}


def test_a_folder_of_several_files_is_a_model():
    runs = files(**{"r/a/2025.csv": 1, "r/a/2026.csv": 3, "r/b/2026.csv": 7})
    assert '{"model": "folder"}' in refusal(runs, OBSERVED)
    assert rows(runs, "folder", columns={"model": "folder"}) == {"a": 2, "b": 7}


def test_a_column_called_folder_wins():
    runs = {"r/a.csv": "date,folder,forecast\n2026-01-01,inbox,6"}
    assert rows(runs, "folder", group_by="folder") == {"inbox": 1}


def test_folders_for_runs_are_no_part_of_a_model():
    runs = files(**{"a/2025-01-01/f.csv": 1, "a/2026-01-01/f.csv": 3, "b/2026-01-01/f.csv": 7})
    assert rows(runs, "folder", columns={"model": "folder"}) == {"a": 2, "b": 7}


def test_files_with_the_same_observations_are_pointed_out():
    runs = {"a/f.csv": "fct,obs\n2,1\n3,2", "b/f.csv": "fct,obs\n3,1\n4,2"}
    assert '{"model": "folder"}' in scored(runs).warnings[0]
    assert not scored(runs, columns={"model": "folder"}).warnings
    assert not scored(runs | {"b/f.csv": "fct,obs\n3,1\n4,5"}).warnings


def test_a_glob_of_models_passes_over_labels_and_observations():
    table = "date,site,price,a,b\n2026-01-01,1,5,6,8"
    found = scored(table, rules="mae", columns={"obs": "price", "models": "*"}).rows
    assert {row["model"]: row["mean"] for row in found} == {"a": 1, "b": 3}
