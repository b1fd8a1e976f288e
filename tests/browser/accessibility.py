"""Checks a page with axe."""

from axe_playwright_python.sync_playwright import Axe


def assert_accessible(page):
    """Fails on anything that axe calls serious or critical."""
    violations = Axe().run(page).response["violations"]
    serious = [
        f"{each['id']}: {node['html'][:200]}\n{node['failureSummary']}"
        for each in violations
        if each["impact"] in ("serious", "critical")
        for node in each["nodes"]
    ]
    assert not serious, "\n".join(serious)
