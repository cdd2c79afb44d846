"""Frames that are each an array of their own: variables, cells, or a file for each."""

import re
from collections import defaultdict
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from heatstep.arrays import FloatArray
from heatstep.errors import InputError, listed
from heatstep.files.arrays.variables import Raw, Variable, Variables
from heatstep.files.formats import format_of, reader, refusing_damage
from heatstep.files.options import NAMES, SequenceOptions
from heatstep.files.sequences.arrays import array_stack, rate_in, seconds_of, time_unit, unit_in
from heatstep.files.sequences.names import naming, pattern_of, with_names
from heatstep.files.sequences.stack import Opening, Stack, check_alike, check_limits, one_by_one
from heatstep.files.tables.time.stamps import DAY, past_midnight

_FEWEST = 3  # arrays alike that make a sequence


def variables_stack(opening: Opening, found: Variables, options: SequenceOptions) -> Stack:
    """From a 3-D array if there is one, or else from a set of 2-D ones."""
    solid = [name for name, each in found.arrays.items() if len(each.shape) == 3]
    wanted = (options.variable or "").strip("/").replace(".", "/")
    if solid and (not wanted or wanted in (name.replace(".", "/") for name in solid)):
        return array_stack(opening, found, options)
    arrays = found.arrays
    for cells in found.cells:
        arrays |= {name: each for name, each in cells().items() if each.dtype.kind in "iuf"}
    alike = defaultdict(list)
    for name in filter(lambda name: _is_image(arrays[name]), arrays):
        alike[pattern_of(name)].append(name)
    sets = {key: names for key, names in alike.items() if len(names) >= _FEWEST}
    if wanted:
        sets = {key: each for key, each in sets.items() if wanted in (key, key.strip("*/_"))}
    if not sets:
        return array_stack(opening, found, options)
    if len(sets) > 1:
        raise InputError(
            f"{opening.path}: {len(sets)} sets of arrays could be the frames: {listed(sets)}.\n"
            f'Choose with --variable "{next(iter(sets))}".'
        )
    ((pattern, names),) = sets.items()
    named = naming(names)
    names = [names[at] for at in named.order]
    if named.numbers is None and named.times is None:
        raise InputError(
            f"{opening.path}: no single number counts the arrays from {names[0]} to {names[-1]}. "
            "Save one run by itself."
        )
    rest = {name: each for name, each in found.all.items() if pattern_of(name) != pattern}
    whole = replace(found, all={**rest, pattern: _joined(opening, arrays, names)})
    is_by_name = (options.frame_times or "").casefold() == NAMES
    plain = replace(options, variable=pattern, time_axis="first")
    stack = array_stack(opening, whole, replace(plain, frame_times="none") if is_by_name else plain)
    if stack.times is None:
        stack = _with_stamps(opening, stack, _stamps_beside(arrays, names))
    details = {key: each for key, each in stack.details.items() if key != "time axis"}
    unit = stack.unit or unit_in(found, pattern.strip("*/_"))
    return with_names(opening.path, replace(stack, details=details, unit=unit), named, options)


def array_folder_stack(opening: Opening, options: SequenceOptions, files: list[Path]) -> Stack:
    def opened(path: Path, closing: ExitStack) -> tuple[Variables, str]:
        if not (kind := format_of(path)).arrays:
            raise InputError(f"{path} is not of the other frames' format. Export it again.")
        found = reader(kind.arrays)(path, closing)
        return found, _image_name(path, found, options.variable)

    stamps, units = [], list[str]()
    for path in files:
        with refusing_damage(path, "a frame"), ExitStack() as closing:
            found, name = opened(path, closing)
            if not units:
                shape, rate = (len(files), *_shape(found.arrays[name])), rate_in(found)
                check_limits(opening.path, shape)
            check_alike(path, _shape(found.arrays[name]), shape[1:])
            units.append(found.arrays[name].unit or unit_in(found, name))
            if units[-1] != units[0]:
                raise InputError(f"{path} states another unit than {files[0].name}. Export alike.")
            stamps += [
                (key, _held(each)) for key, each in found.arrays.items() if _is_stamp(key, each)
            ][:1]

    def frame(index: int) -> Raw:
        with refusing_damage(files[index], "a frame"), ExitStack() as closing:
            found, name = opened(files[index], closing)
            return found.arrays[name].whole().squeeze()

    stack = Stack(
        format=f"{found.format}, a file for each frame",
        shape=shape,
        read=one_by_one(frame, shape),
        unit=units[0],
        rate=rate,
        is_slow=found.arrays[name].is_compressed,
    )
    return _with_stamps(opening, stack, stamps)


def _shape(image: Variable) -> tuple[int, ...]:
    return tuple(size for size in image.shape[:: -1 if image.is_reversed else 1] if size != 1)


def _is_image(array: Variable) -> bool:
    return len(_shape(array)) == 2 and array.size > 0


def _image_name(path: Path, found: Variables, wanted: str | None) -> str:
    names = [name for name, each in found.arrays.items() if _is_image(each)]
    if wanted:
        names = [name for name in names if wanted in (name, pattern_of(name))]
    if len(names) > 1:
        raise InputError(
            f"{path}: {len(names)} arrays could be the frame: {listed(names)}.\n"
            f'Choose with --variable "{pattern_of(names[0])}".'
        )
    if not names:
        which = f' "{wanted}"' if wanted else ""
        raise InputError(
            f"{path} holds no 2-D array{which}. If it is a whole sequence, give that file and not "
            "its folder."
        )
    return names[0]


def _joined(opening: Opening, arrays: dict[str, Variable], names: list[str]) -> Variable:
    first = arrays[names[0]]
    shape = (len(names), *_shape(first))
    for name in names:
        check_alike(f"{opening.path}: {name}", _shape(arrays[name]), shape[1:])
    read = one_by_one(lambda index: arrays[names[index]].whole().squeeze(), shape)
    return replace(first, shape=shape, read=read, is_reversed=False, axes=())


def _held(array: Variable) -> Variable:
    """For use after its file is closed."""
    values = array.whole().ravel()
    return replace(array, shape=values.shape, read=lambda _start, _stop: values)


def _is_stamp(name: str, array: Variable) -> bool:
    if name.casefold().endswith("datetime"):
        return array.size in (6, 7)
    word = _unnumbered(name)
    return array.size == 1 and word != "T" and time_unit(word) is not None


def _unnumbered(name: str) -> str:
    return re.sub(r"^.*\d[_/]|[_/]?\d+$", "", name)


def _stamps_beside(arrays: dict[str, Variable], names: list[str]) -> list[tuple[str, Variable]]:
    """Such as Frame7_DateTime for Frame7, or run/7/time for run/7/image."""
    stamps = {
        tuple(re.findall(r"\d+", name)): (name, each)
        for name, each in arrays.items()
        if _is_stamp(name, each)
    }
    keys = (tuple(re.findall(r"\d+", name)) for name in names)
    return [stamps[key] for key in keys if key in stamps]


def _with_stamps(opening: Opening, stack: Stack, stamps: list[tuple[str, Variable]]) -> Stack:
    if 2 * len(stamps) <= stack.shape[0]:
        return stack
    name, first = stamps[0]
    if len(stamps) != stack.shape[0] or any(each.size != first.size for _, each in stamps):
        # Which is refused, unless the times are to be ignored.
        return replace(stack, times=np.full(stack.shape[0], np.nan))
    values = np.array([each.whole().ravel() for _, each in stamps])
    if (values == values[0]).all():  # the time of the recording
        return stack
    if first.size > 1:
        times, is_stated = _of_date_vectors(values.astype(float)), True
    else:
        clock = replace(first, shape=(len(values),), read=lambda _start, _stop: values)
        times, is_stated = seconds_of(opening, _unnumbered(name), clock)
    details = {**stack.details, "times from": pattern_of(name)}
    return replace(stack, times=times, may_be_numbers=not is_stated, details=details)


def _of_date_vectors(rows: FloatArray) -> FloatArray:
    """Year, month, day, hour, minute, second and, from ResearchIR, millisecond."""
    clock = past_midnight(rows[:, 3:] @ [3600, 60, 1, 1e-3][: rows.shape[1] - 3], DAY)
    return np.asarray(np.round(clock - clock[0], 6))
