"""What the manual points to exists, and so does what points to the manual."""

import re

import pytest

from forescore_service import variable_of
from forescore_service.settings import Settings
from tests.docs.pages import PAGES, ROOT, prose_of

SOURCES = (
    "client",
    "engine",
    "page",
    "service",
    "scripts",
    "deploy",
    "examples",
    "benchmarks",
    ".ci",
)
SUFFIXES = ("", ".py", ".js", ".html", ".yaml", ".json", ".conf", ".sh")
# Read by the clients and the tests, not by the server.
OTHER_VARIABLES = {"URL", "KEY", "TEST_EXAMPLES", "TEST_SEED"}
A_NEAR_MISS = "FORESCORE_API_KEY"


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links_of(page):
    links = re.findall(r"\]\(([^)\s]+)\)", prose_of(page))
    return [link for link in links if "://" not in link]


def exists(link, base):
    """`base` is the file that holds the link."""
    path, _, anchor = link.partition("#")
    target = base.parent / path if path else base
    return target.exists() and (not anchor or anchor in anchors_of(target))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths_lead_somewhere(page):
    assert [link for link in links_of(page) if not exists(link, page)] == []
    paths = re.findall(r"`((?:deploy|examples|scripts|service|\.ci)/[\w./*-]+)`", prose_of(page))
    assert [path for path in paths if not any(ROOT.glob(path.rstrip("/")))] == []


def test_the_readme_leads_to_every_page():
    readme, *others = PAGES
    assert {f"docs/{page.name}" for page in others} <= set(links_of(readme))


def test_pages_that_the_source_names_exist():
    files = [ROOT / "Makefile", ROOT / "Dockerfile", ROOT / "pyproject.toml"]
    files += [file for folder in SOURCES for file in (ROOT / folder).rglob("*")]
    named = {
        link
        for file in files
        if file.is_file() and file.suffix in SUFFIXES and "node_modules" not in file.parts
        for link in re.findall(r"\bdocs/\w+\.md(?:#[\w-]+)?", file.read_text())
    }
    assert named
    assert [link for link in named if not exists(link, ROOT / "README.md")] == []


def test_variables_are_real():
    known = {*map(variable_of, [*Settings.model_fields, *OTHER_VARIABLES]), A_NEAR_MISS}
    named = {name for page in PAGES for name in re.findall(r"FORESCORE_\w+", page.read_text())}
    assert named <= known
