"""GRIB files as an archive: chooses the messages to score, or refuses with the choices."""

from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from forescore.basics.errors import InputError, show
from forescore.basics.messages import example, say
from forescore.grid.coordinates import listing
from forescore_service.commands.grids.archives import Archive
from forescore_service.commands.grids.grib_layout import laid_out
from forescore_service.commands.grids.grib_messages import KEYS, Message, messages_in

# The data types of control and perturbed forecasts, and of a file that holds both.
_MEMBER_TYPES = {"cf", "pf", "cp"}


class GribArchive(Archive):
    """The messages of all the files are pooled, so it does not matter which file has which."""

    def __init__(self, names: Sequence[str], field: str, where: Mapping[str, Any]) -> None:
        self._field = field
        self._where = where
        self._name = names[0]
        self._new_names: dict[str, str] = {}
        self._variables: dict[str, list[Message]] = {}
        for name in names:
            for message in messages_in(name, field):
                self._variables.setdefault(message.variable, []).append(message)
        self.warnings = []

    def __contains__(self, variable: str) -> bool:
        return variable in self._variables

    def rename(self, names: Mapping[str, str]) -> None:
        self._new_names = {old: new for old, new in names.items() if old not in self._variables}
        renamed = {names.get(old, old): each for old, each in self._variables.items()}
        if len(renamed) < len(self._variables):
            detail = "In the observations, two variables would have one name."
            raise InputError("rename", detail, code="duplicate")
        self._variables = renamed

    def only_variable(self) -> str:
        if len(self._variables) > 1:
            names = listing(sorted(self._variables))
            detail = f"Say which to score. The files have {names}."
            raise InputError("variable", detail, code="ambiguous")
        return next(iter(self._variables))

    def fixed(self, variable: str) -> xr.DataArray:
        """A mask is stamped with a time and a level, which say nothing of where it applies."""
        grid = self._as_file(variable, is_mask=True)[variable]
        stamps = [dim for dim in ("time", "step", "valid_time", "number") if dim in grid.dims]
        return grid.squeeze([dim for dim in stamps if grid.sizes[dim] == 1])

    def grid(self, variable: str, chunks: Mapping[str, int] | None = None) -> xr.DataArray:
        if variable not in self._variables:
            names = listing(sorted(self._variables))
            detail = f"The {self._field} have no variable {show(variable)}, only {names}."
            if self._field == "observations":
                detail += say(" If it is one of those, use `rename`.")
            raise InputError("variable", detail, code="unknown_name")
        self._first = self._as_file(variable)
        self._files = {self._name: self._first}
        return super().grid(variable, chunks)

    def _as_file(self, variable: str, is_mask: bool = False) -> xr.Dataset:
        messages = self._chosen(variable, is_mask)
        keep_level = messages[0].keys["typeOfLevel"] in self._where
        file, warnings = laid_out(messages, variable, self._field, keep_level)
        self.warnings += warnings
        try:
            return file.rename(self._new_names)
        except ValueError as error:
            raise InputError("rename", f"In the observations, {error}.") from None

    def _chosen(self, variable: str, is_mask: bool) -> list[Message]:
        messages = self._variables[variable]
        subject = f"In the {self._field}, {variable} has"
        for key in (key for key in KEYS if key in self._where):
            kept = [each for each in messages if _accepts(self._where[key], each.keys[key])]
            # What is chosen of the forecasts, such as their members, need not be in an analysis.
            if not kept and self._field == "forecasts" and not is_mask:
                found = listing(sorted({each.keys[key] for each in messages}))
                raise InputError(f"where.{key}", f"This leaves nothing. {subject} {found}.")
            messages = kept or messages
        # To choose a level is to choose its type.
        messages = [
            each for each in messages if each.keys["typeOfLevel"] in self._where
        ] or messages
        for key in ("typeOfLevel", "stepType", "paramId", "gridType", "dataType"):
            values = sorted({each.keys[key] for each in messages})
            if len(values) == 1 or (key == "dataType" and self._go_together(values)):
                continue
            detail = f"{subject} more than one {key}: {listing(values)}."
            detail += say(" Choose, as in {}.", example(where={key: values[-1]}))
            raise InputError("where", detail, code="ambiguous")
        return messages

    def _go_together(self, data_types: Sequence[str]) -> bool:
        """An ensemble's mean, or a run at a higher resolution, is no member unless it is named."""
        return _MEMBER_TYPES.issuperset(data_types) or _names(self._where, "dataType", data_types)

    def left_to_choose(self, where: Mapping[str, Any]) -> Mapping[str, Any]:
        return {name: given for name, given in where.items() if name not in KEYS}

    def require_alike(self, fct: xr.DataArray, obs: xr.DataArray) -> None:
        """Compares what only GRIB states, if both sides do."""
        ours, theirs = (each.attrs.get("GRIB_typeOfLevel") for each in (fct, obs))
        if not ours or not theirs or ours == theirs:
            return
        if not _names(self._where, "typeOfLevel", [ours, theirs]):
            detail = f"The typeOfLevel is {theirs} here and {ours} in the forecasts."
            both = example(where={"typeOfLevel": [ours, theirs]})
            detail += say(" If they mean the same, give {}.", both)
            raise InputError("observations", detail, code="mismatch")


def _names(where: Mapping[str, Any], key: str, values: Sequence[str]) -> bool:
    given = where.get(key, [])
    return not isinstance(given, Mapping) and all(_accepts(given, value) for value in values)


def _accepts(given: Any, value: str) -> bool:
    if isinstance(given, Mapping) and given.keys() == {"not"}:
        return not _accepts(given["not"], value)
    return value in [str(each).strip() for each in (given if isinstance(given, list) else [given])]
