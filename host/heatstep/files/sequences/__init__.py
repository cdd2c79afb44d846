"""Reads a camera's sequence from disk a slice at a time, by its content and whatever its name.

    NumPy, MATLAB, HDF5 -> Variables -> Stack -> FrameSequence
    TIFF, FLIR, text, a folder       -> Stack -> FrameSequence

A stack is the frames as stored. `FrameSequence` works out unit and times for all alike.
"""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from heatstep.errors import HeatstepError, InputError
from heatstep.files.formats import FLIR, JPEG, PNG, TEXT, TIFF, format_of, reader, refusing_damage
from heatstep.files.options import NAMES, NO_TIMES, SequenceOptions
from heatstep.files.sequences.flir import flir_stack
from heatstep.files.sequences.folders import is_pattern, listing
from heatstep.files.sequences.images import png_stack
from heatstep.files.sequences.names import with_names
from heatstep.files.sequences.separate import array_folder_stack, variables_stack
from heatstep.files.sequences.sequence import FrameSequence
from heatstep.files.sequences.stack import Opening, Stack, Watcher
from heatstep.files.sequences.text import text_stack
from heatstep.files.sequences.tiff import tiff_folder_stack

__all__ = ["FrameSequence", "SequenceOptions", "described", "open_sequence"]

_NO_OPTIONS = SequenceOptions()


def open_sequence(
    path: Path, options: SequenceOptions = _NO_OPTIONS, watcher: Watcher | None = None
) -> FrameSequence:
    """`path` is a file, a folder or a pattern. Use it in `with`, which closes its files."""
    with ExitStack() as closing:
        files = closing.enter_context(ExitStack())
        opening = Opening(path, files, watcher) if watcher else Opening(path, files)
        sequence = FrameSequence(opening, _stack(opening, options), options)
        closing.pop_all()
    return sequence


def described(path: Path) -> str | None:
    """Such as "750 frames of 640 × 512 pixels (TIFF)", or None if it is no sequence."""
    try:
        if path.is_file() and format_of(path) is TEXT:  # which only a whole pass tells from a table
            return None
        with ExitStack() as closing:
            stack = _stack(Opening(path, closing), _NO_OPTIONS)
    except HeatstepError:
        return None
    count, rows, columns = stack.shape
    return f"{count} frame{'s' * (count > 1)} of {columns} × {rows} pixels ({stack.format})"


def _stack(opening: Opening, options: SequenceOptions) -> Stack:
    path = opening.path
    if is_pattern(path) or path.is_dir():
        return _folder_stack(opening, options)
    kind = format_of(path)
    _check_options(path, options, bool(kind.arrays), kind is TEXT)
    if kind.frames:
        stack: Stack = reader(kind.frames)(opening, options)
        return stack
    if not kind.arrays:
        raise InputError(
            f"{path} is not a sequence of frames. Give a NumPy, MATLAB, HDF5, NetCDF-4, TIFF, text "
            "or FLIR file, or the folder that holds a file for each frame."
        )
    with refusing_damage(path, kind.what):
        return variables_stack(opening, reader(kind.arrays)(path, opening.closing), options)


def _check_options(path: Path, options: SequenceOptions, has_arrays: bool, is_text: bool) -> None:
    names_times = (options.frame_times or NO_TIMES).casefold() != NO_TIMES
    if not has_arrays and (options.variable or names_times or options.time_axis == "last"):
        raise InputError(
            f"{path} holds no named arrays. Leave out --variable, --time-axis and --frame-times."
        )
    if options.frame_size and not is_text:
        raise InputError(f"{path} shows the size of its frames. Leave out --frame-size.")


def _folder_stack(opening: Opening, options: SequenceOptions) -> Stack:
    files, _, cautions, named = listing(opening.path)
    kind = format_of(files[0])
    others = replace(
        options,
        variable=None if kind.arrays else options.variable,
        frame_times=None
        if (options.frame_times or "").casefold() == NAMES
        else options.frame_times,
    )
    _check_options(opening.path, others, has_arrays=False, is_text=False)
    readers = {FLIR: flir_stack, JPEG: flir_stack, TIFF: tiff_folder_stack, PNG: png_stack}
    read: Any = readers.get(kind, array_folder_stack if kind.arrays else text_stack)
    stack: Stack = read(opening, options, files)
    if stack.times is not None and not stack.is_hint:  # which a wrong order would turn backwards
        cautions = tuple(each for each in cautions if each.code != "order-assumed")
    stack = with_names(opening.path, stack, named, options)
    details = {"files": f"{files[0].name} to {files[-1].name}", **stack.details}
    return replace(stack, details=details, cautions=(*cautions, *stack.cautions))
