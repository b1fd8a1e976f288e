"""How the fields of a pydantic model appear on the command line."""

from pydantic.fields import FieldInfo


def flag_of(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def help_of(field: FieldInfo) -> str:
    """argparse takes a lone % for the start of a placeholder."""
    return (field.description or "").replace("%", "%%")
