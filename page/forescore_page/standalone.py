"""A report as one file: the page's own modules, styles and Plotly, with the content to draw."""

import base64
import functools
import gzip
import hashlib
import html
import json
import posixpath
import re
from collections.abc import Sequence
from string import Template

from forescore_page import WEB, plotly_script

_STYLES = (
    "base",
    "parts",
    "results/results",
    "results/scorecard",
    "diagnostics/pictures",
    "report/report",
)
_IMPORT = re.compile(r'^import (\{[^}]*\}) from "([^"]+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:async )?(?:function|const|class) (\w+))", re.MULTILINE)


def standalone_report(title: str, summary: Sequence[str], content: object) -> str:
    """`summary` is the text that shows where scripts do not run, as in a mail's preview."""
    data = json.dumps(content, separators=(",", ":"), allow_nan=False, default=str)
    return Template(_read("report/template.html")).substitute(
        policy=content_policy(),
        title=_as_text(title),
        styles="\n".join(_read(f"{name}.css") for name in _STYLES),
        summary="".join(f"<p>{_as_text(each)}</p>" for each in summary),
        content=data.replace("<", "\\u003c"),  # so that no label ends the element
        plotly=_packed_plotly(),
        script=_script(),
    )


@functools.cache
def content_policy() -> str:
    """Only these two scripts run, and nothing is fetched."""
    digests = (
        hashlib.sha256(each).digest() for each in (_script().encode(), plotly_script().read_bytes())
    )
    scripts = " ".join(f"'sha256-{base64.b64encode(each).decode()}'" for each in digests)
    allowed = f"script-src {scripts}; style-src 'unsafe-inline'; img-src data: blob:"
    return f"default-src 'none'; {allowed}; base-uri 'none'; form-action 'none'"


def _as_text(text: str) -> str:
    """A file's name may hold bytes that are not UTF-8."""
    return html.escape(text).encode(errors="replace").decode()


def _read(path: str) -> str:
    return (WEB / path).read_text(encoding="utf-8")


@functools.cache
def _packed_plotly() -> str:
    return base64.b64encode(gzip.compress(plotly_script().read_bytes(), 6, mtime=0)).decode()


@functools.cache
def _script() -> str:
    """One script cannot import from itself, so each module becomes a function."""
    modules: dict[str, str] = {}
    _add_module("report/main.js", modules)
    return "\n".join(["const modules = {};", *modules.values()])


def _add_module(path: str, modules: dict[str, str]) -> None:
    """After the modules that it imports."""

    def imported(found: re.Match[str]) -> str:
        other = posixpath.normpath(posixpath.join(posixpath.dirname(path), found[2]))
        if other not in modules:
            _add_module(other, modules)
        return f'const {found[1]} = modules["{other}"];'

    source = _IMPORT.sub(imported, _read(path))
    names = ", ".join(name for _, name in _EXPORT.findall(source))
    body = _EXPORT.sub(r"\1", source)
    modules[path] = f'modules["{path}"] = (() => {{\n{body}\nreturn {{ {names} }};\n}})();'
