"""Puts files on an emulated Pico through its raw prompt, in a fraction of the time of `flash`."""

import zipfile
from collections.abc import Mapping
from functools import partial
from pathlib import Path, PurePosixPath

from tests.emulator.pico import EmulatedPico

_PATIENCE = 30.0  # s of the board's time
# A built-in function is its type, then a pointer to its code.
_FIND_SLEEP = "import machine, time; print(machine.mem32[id(time.sleep_us) + 4])"


def released_firmware() -> dict[str, bytes]:
    """That of commit 9a6ea45, which boards in use may still run, by its paths on a board."""
    with zipfile.ZipFile(Path(__file__).with_name("firmware-9a6ea45.zip")) as archive:
        names = [name for name in archive.namelist() if name.endswith(".py")]
        return {name.partition("/")[2]: archive.read(name) for name in names}


def install(image: Path, files: Mapping[str, bytes], flash: Path) -> "partial[EmulatedPico]":
    """Saves the flash with the files on it, and returns what powers up such a board."""
    folders = {str(each) for name in files for each in PurePosixPath(name).parents[:-1]}
    with EmulatedPico(image) as pico:
        enter_raw_prompt(pico)
        for folder in sorted(folders):
            execute(pico, f"import os; os.mkdir({folder!r})")
        for name, content in files.items():
            execute(pico, f"with open({name!r}, 'wb') as file: file.write({content!r})")
        sleep_address = int(execute(pico, _FIND_SLEEP))
        pico.save_flash(flash)
    return partial(EmulatedPico, flash, sleep_address=sleep_address)


def enter_raw_prompt(pico: EmulatedPico) -> None:
    wait_for(pico, b"CTRL-B to exit\r\n>", b"\x01")


def execute(pico: EmulatedPico, code: str) -> str:
    reply = wait_for(pico, b"\x04>", code.encode() + b"\x04").decode()
    printed, error, _ = reply.removeprefix("OK").split("\x04")
    assert not error, error
    return printed


def wait_for(pico: EmulatedPico, text: bytes, sent: bytes = b"") -> bytes:
    heard, deadline = pico.step(sent), pico.time + _PATIENCE
    while text not in heard:
        assert pico.time < deadline, f"The board never said {text!r}, but {heard[-500:]!r}"
        heard += pico.step(b"")
    return heard
