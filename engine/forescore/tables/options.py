"""What a request to score tables may say, and how their cells are to be read."""

import codecs
import unicodedata
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, field_validator

from forescore.options.declarations import Options
from forescore.options.fields import Listed, NotBoolean, RequestModel, Scalar

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}
_NOT_FOR_FILES = {"idna", "punycode", "raw-unicode-escape", "unicode-escape", "undefined", "utf-7"}


def _known_encoding(name: str) -> str:
    try:
        "".encode(name)
        known = codecs.lookup(name).name
    except (LookupError, ValueError):
        known = "undefined"
    if known in _NOT_FOR_FILES:
        raise ValueError("Input should be a text encoding, such as utf-8, cp1252 or shift_jis")
    return known


def _one_character(text: str) -> str:
    text = _DELIMITER_NAMES.get(text, text)
    if text != "\t" and not (len(text) == 1 and " " <= text <= "~" and text != '"'):
        raise ValueError("Input should be one ASCII character other than a quote, or `tab`")
    return text


def _with_composed_text(value: Any) -> Any:
    if isinstance(value, dict):
        return {_with_composed_text(key): _with_composed_text(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_with_composed_text(item) for item in value]
    return composed(value) if isinstance(value, str) else value


class FileOptions(RequestModel):
    """How to read the files. Each option applies to all of them."""

    encoding: Annotated[str, AfterValidator(_known_encoding), Scalar] | None = Field(
        default=None,
        description="A code page such as `cp1251`, for text that is not UTF-8, UTF-16, UTF-32 or"
        " Windows-1252. A byte-order mark overrides it.",
    )
    delimiter: Annotated[str, AfterValidator(_one_character), Scalar] | None = Field(
        default=None,
        description="The ASCII character between fields, or `tab` or `space`. Default: that of"
        " Excel's `sep=` line, or else a comma, semicolon, tab, bar or run of spaces.",
    )
    decimal: Annotated[Literal[".", ","], Scalar] | None = Field(
        default=None, description="The decimal mark. It settles what `1,234` and `1.234` mean."
    )
    header_line: Annotated[int, Field(ge=1, le=10**6), NotBoolean, Scalar] | None = Field(
        default=None,
        description="The line of the column names, counted from 1. In observations it holds only"
        " if that line is a header. Default: the first below any titles and `#` comments.",
    )
    sheet: Annotated[str, Field(max_length=100), Scalar] | None = Field(
        default=None,
        description="The sheet of an Excel file. A workbook with one visible sheet of data needs"
        " none, and ignores a name that it lacks.",
    )
    date_order: Annotated[Literal["dmy", "mdy", "ymd"], Scalar] | None = Field(
        default=None,
        description="The order of day, month and year in dates like `01/02/2025`. Without it, a"
        " day above 12 settles the order: one in the column, or else in the file's other dates of"
        " that pattern, if they agree.",
    )
    missing_values: Annotated[list[str], Field(max_length=100), Listed] = Field(
        default=[],
        description="Further values or words that mean missing, such as `-9999`, which also"
        " covers `-9999.0`.",
    )

    @field_validator("*")
    @classmethod
    def _spelled_as_labels_are(cls, value: Any) -> Any:
        return _with_composed_text(value)


_LONGEST_NAME = 1000  # composing takes quadratic time over a run of accents


def composed(text: str) -> str:
    """In Unicode's NFC: macOS writes é as e and an accent, and most other systems as one letter."""
    return unicodedata.normalize("NFC", text) if len(text) <= _LONGEST_NAME else text


class TableRequest(FileOptions, Options):
    """Any other field is an argument for the rules that have it, as in a batch."""

    model_config = Options.model_config
