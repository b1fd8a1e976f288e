"""A header's parameters, also in the encoded and continued forms of RFC 2231 and RFC 5987.

email.message would prefer `filename` to `filename*`, and join a name that lacks a section.
"""

import re
from urllib.parse import unquote_to_bytes

_PARAMETER = re.compile(r';\s*([\w*-]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^;\s]*))')
_CHARSETS = ("utf-8", "us-ascii", "iso-8859-1", "windows-1252")


def read_parameters(header: str) -> dict[str, str]:
    """Each as it is written, under its name in lower case."""
    return {
        name.lower(): re.sub(r'\\(["\\])', r"\1", quoted) or bare
        for name, quoted, bare in _PARAMETER.findall(header)
    }


def text_of(name: str, parameters: dict[str, str]) -> str | None:
    """`name*` if it can be read, or else `name`. Raises ValueError if there is only a bad one."""
    starred = {key: value for key, value in parameters.items() if key.startswith(f"{name}*")}
    if not starred:
        return parameters.get(name)
    try:
        return _decoded(_sections(name, starred)) or parameters.get(name, "")
    except ValueError:
        if name not in parameters:
            raise
        return parameters[name]


def _sections(name: str, starred: dict[str, str]) -> list[tuple[str, bool]]:
    """Each section's text in order, and whether it is percent-encoded."""
    if f"{name}*" in starred:
        return [(starred[f"{name}*"], True)]
    sections = []
    for number in range(len(starred)):
        key = f"{name}*{number}"
        if f"{key}*" in starred:
            sections.append((starred[f"{key}*"], True))
        elif key in starred:
            sections.append((starred[key], False))
        else:
            raise ValueError(f"{key} is missing")
    return sections


def _decoded(sections: list[tuple[str, bool]]) -> str:
    charset, (first, is_encoded) = "", sections[0]
    if is_encoded:
        charset, _language, first = first.split("'", 2)
        sections = [(first, True), *sections[1:]]
    charset = charset.lower() or "utf-8"
    if charset not in _CHARSETS:
        raise ValueError("the character set is not known")
    # Joined as bytes, since a section may end inside a character.
    pieces = [
        unquote_to_bytes(text) if is_encoded else text.encode(charset)
        for text, is_encoded in sections
    ]
    return b"".join(pieces).decode(charset)
