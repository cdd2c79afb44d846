"""Fills the groups of options from a Python call, as the command line would from its words."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any, Literal, TypeVar, get_args, get_origin, get_type_hints

from heatstep.errors import InputError, suggest
from heatstep.physics.wall import Wall

_Group = TypeVar("_Group")


class Keywords:
    """Each group takes its own, and `finish` refuses any that are left."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        self._left = {name: value for name, value in given.items() if value is not None}
        self._known: list[str] = []
        if isinstance(wall := self._left.get("wall"), Wall):
            self._left = {"back": wall.back, **self._left, "wall": _layers_of(wall)}
            self._left |= {"shape": wall.shape} if wall.shape else {}

    def take(self, group: type[_Group]) -> _Group:
        kinds, names = get_type_hints(group), [each.name for each in fields(group)]  # type: ignore[arg-type]
        self._known += names
        taken = {name: self._left.pop(name) for name in names if name in self._left}
        return group(**{name: _as_typed(name, each, kinds[name]) for name, each in taken.items()})

    def finish(self) -> None:
        for name in self._left:
            raise InputError(f'There is no keyword "{name}". {suggest(name, self._known)}')


def _layers_of(wall: Wall) -> list[str]:
    layers = [str(each) for each in wall.layers]
    with suppress(InputError):
        if Wall.parse(*layers).layers == wall.layers:
            return layers
    raise InputError(
        "This Wall holds more than its text does. Give its layers as text, like "
        'wall="k=0.19,rho=1190,cp=1470:30mm", with their `uncertainty`.'
    )


def _as_typed(name: str, value: Any, kind: Any) -> Any:
    alternatives = (kind, *get_args(kind))
    if get_origin(kind) is list:
        if isinstance(value, Mapping):
            return [f"{key}={_as_text(name, each)}" for key, each in value.items()]
        is_several = isinstance(value, Sequence) and not isinstance(value, str)
        return [_as_text(name, each) for each in (value if is_several else [value])]
    if kind is bool:
        if not isinstance(value, bool):
            raise InputError(f"{name} is True or False, not {value!r}.")
        return value
    text = _as_text(name, value)
    choices = [
        one for each in alternatives if get_origin(each) is Literal for one in get_args(each)
    ]
    if choices and text not in choices:
        raise InputError(f'{name} can\'t be "{text}". {suggest(text, choices)}')
    return Path(text) if Path in alternatives else text


def _as_text(name: str, value: Any) -> str:
    """A pair, such as a pixel's column and row, is written with a comma."""
    if isinstance(value, tuple) and len(value) == 2:
        return ",".join(map(str, value))
    if getattr(value, "ndim", 0) or isinstance(value, list | tuple):
        raise InputError(f"{name} takes one value or a column's name here, not an array.")
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)
