"""Prints what a source tree offers its users, as JSON Schemas: `python probe.py FOLDER`.

It knows no internal name, so that it reads every release alike. It has a process to itself,
because two versions of a package cannot share one.
"""

import contextlib
import importlib
import inspect
import io
import json
import os
import pkgutil
import re
import sys
import tomllib
from pathlib import Path
from unittest import mock

# The help gives no bounds, so each setting is tried with these.
NUMBERS = ["-1", "0", "0.5", "1", "2", "200", "65535", str(10**12)]
ANY_TEXT = "any-text"


def record(fields, required=()):
    return {"type": "object", "properties": fields, "required": list(required)}


def describe_name(value):
    fields, required = {}, []
    parameters = []
    with contextlib.suppress(TypeError, ValueError):  # a constant, or a built-in's constructor
        parameters = inspect.signature(value).parameters.values()
    for position, each in enumerate(parameters, start=1):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            fields[each.kind.description] = {}
            continue
        default = {} if each.default is each.empty else {"default": repr(each.default)}
        label = f"argument {position}" if each.kind is each.POSITIONAL_ONLY else each.name
        fields[label] = default
        if each.kind is not each.KEYWORD_ONLY:
            named = {} if each.kind is each.POSITIONAL_ONLY else {"const": each.name}
            fields[f"argument {position}"] = default | named
        if not default:
            required.append(label)
    if inspect.isclass(value):
        attributes = {*dir(value), *inspect.get_annotations(value)}
        fields |= {f".{name}": {} for name in attributes if not name.startswith("_")}
        built_in = [base for base in value.__mro__ if base.__module__ == "builtins"]
        fields |= {f"base {base.__name__}": {} for base in built_in}
    return record(fields, required)


def run(main, *words, **variables):
    """What the command prints, and the message that it stops with."""
    output = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True)
    with (
        mock.patch.object(sys, "argv", ["forescore", *words]),
        mock.patch.dict(os.environ, COLUMNS="10000", NO_COLOR="1", **variables),
        contextlib.redirect_stdout(output),
    ):
        try:
            main()
        except SystemExit as stop:
            print(stop.code or "")
    return output.buffer.getvalue().decode()


def flags_in(help_text):
    """Each flag, with what stands for its value and what is said of it."""
    unwrapped = re.sub(r"\n {5,}", "  ", help_text)
    for spellings, said in re.findall(r"^  (-.*?)(?:  +(.*))?$", unwrapped, re.MULTILINE):
        placeholder = spellings.split(", ")[-1].partition(" ")[2]
        for spelling in spellings.split(", "):
            yield spelling.split()[0], placeholder, said


def describe_command(help_text):
    fields = {}
    for flag, placeholder, said in flags_in(help_text):
        fields[flag] = {"type": "string" if placeholder else "boolean"}
        if placeholder.startswith("{"):
            fields[flag]["enum"] = placeholder.strip("{}").split(",")
        if default := re.search(r"Default: (\S+)\.$", said):
            fields[flag]["default"] = default[1]
    outside_brackets = re.sub(r"\[.*?\]", "", help_text.splitlines()[0])
    return record(fields, re.findall(r" (-[\w-]+)", outside_brackets))


def describe_settings(main):
    """The values that each variable takes.

    `serve` names the first bad setting. Spoiling the last numeric one therefore keeps it from
    starting, and hides the verdict on none before that one.
    """
    flags = {flag: said for flag, value, said in flags_in(run(main, "serve", "--help")) if value}
    spoilt = [flag for flag, said in flags.items() if re.search(r"Default: \d+\.$", said)][-1]
    fields = {}
    for flag, said in flags.items():
        if flag == spoilt:
            break
        name = "FORESCORE" + flag[1:].replace("-", "_").upper()
        values = [ANY_TEXT, *NUMBERS, *re.findall(r"`(\w+)`", said)]
        refusals = {each: run(main, "serve", spoilt, ANY_TEXT, **{name: each}) for each in values}
        taken = [each for each in values if spoilt in refusals[each]]
        fields[name] = {} if ANY_TEXT in taken else {"enum": taken}
    return record(fields)


def describe_tree(root):
    project = tomllib.loads((root / "pyproject.toml").read_text())
    packages = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    sys.path[:0] = [str((root / package).parent) for package in packages]
    library = importlib.import_module("forescore")
    main = pkgutil.resolve_name(project["project"]["scripts"]["forescore"])
    for loaded in library, main:
        assert Path(inspect.getfile(loaded)).is_relative_to(root), f"{loaded} is from elsewhere"

    public = [library]
    if "client/forescore_client" in packages:
        public.append(importlib.import_module("forescore_client"))
    offers = {
        f"{package.__name__}.{name}": describe_name(getattr(package, name))
        for package in public
        for name in package.__all__
    }
    overview = run(main, "--help")
    offers["forescore"] = describe_command(overview)
    for command in re.findall(r"^    ([a-z][\w-]*)", overview, re.MULTILINE):
        offers[f"forescore {command}"] = describe_command(run(main, command, "--help"))
    offers["settings"] = describe_settings(main)
    return {"offers": offers, "openapi": json.loads(run(main, "openapi"))}


if __name__ == "__main__":
    print(json.dumps(describe_tree(Path(sys.argv[1]).resolve())))
