"""Changes settings in a rig file, and keeps its comments, line endings and encoding."""

import codecs
import os
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import Table

from heatstep.errors import InputError
from heatstep.instrument.rig.rig_file import load_rig

_MARKED = (
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "latin-1"),
    (b"", "latin-1"),  # gives every byte back, whatever the code page
)


def set_head_settings(path: Path, settings: Mapping[str, Mapping[str, float]]) -> None:
    """`settings` is by head name. The file changes whole, or not at all."""
    names = [head.name for head in load_rig(path).head]
    if missing := settings.keys() - names:
        raise InputError(f'{path} has no head "{min(missing)}", so it is unchanged.')
    target = path.resolve()
    draft = target.with_name(f"{target.name}.{os.getpid()}.new")
    try:
        if not os.access(target, os.W_OK):
            raise PermissionError("it is read-only")
        by_place = {names.index(name): each for name, each in settings.items()}
        with draft.open("wb") as file:
            file.write(_edited(target.read_bytes(), by_place))
            file.flush()
            os.fsync(file.fileno())
        load_rig(draft)
        shutil.copymode(target, draft)
        draft.replace(target)
    except (OSError, ValueError, TOMLKitError) as error:
        cause = str(getattr(error, "strerror", None) or error).rstrip(".")
        raise InputError(f"{path} can't be changed: {cause}. Type the gains in by hand.") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _edited(raw: bytes, by_place: Mapping[int, Mapping[str, float]]) -> bytes:
    mark, encoding = next(each for each in _MARKED if raw.startswith(each[0]))
    text = raw[len(mark) :].decode(encoding)
    newline = "\r\n" if "\r\n" in text else "\n"
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    document: Any = tomlkit.parse(text if text.endswith("\n") else text + "\n")
    for place, settings in by_place.items():
        _update(document["head"][place], settings)
    return mark + tomlkit.dumps(document).replace("\n", newline).encode(encoding)


def _update(head: Any, settings: Mapping[str, float]) -> None:
    # The comments after a table's last key are about the next table, so new keys go before them.
    body = head.value.body if isinstance(head, Table) else []
    trailing: list[Any] = []
    while body and body[-1][0] is None:
        trailing.insert(0, body.pop())
    head.update(settings)
    body += trailing
