"""Puts the installed firmware on a board, and proves that it runs."""

import hashlib
import json
import re
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from heatstep.errors import HeatstepError, InputError
from heatstep.instrument.link.connection import Link, LinkError, Message
from heatstep.instrument.link.ports import NoBoardError, PortOpener
from heatstep.instrument.link.session import VIRTUAL_SERIAL
from heatstep.instrument.setup.firmware_files import firmware_folder, firmware_hash, shared_folder
from heatstep.instrument.setup.repl import START_AGAIN, interrupt, mpremote, reopened
from heatstep_shared import framing
from heatstep_shared.fingerprint import sources

# The first release whose RP2040 port takes freq= and duty_u16= when a PWM is made.
OLDEST_MICROPYTHON = (1, 21)
_OLDEST = ".".join(map(str, OLDEST_MICROPYTHON))
INSTALLING_MICROPYTHON = f"""\
A board needs MicroPython {_OLDEST} or later. If this computer is offline, fetch it on another.

Raspberry Pi Pico, Pico W or Pico 2
  1. Download the .uf2 file from https://micropython.org/download/RPI_PICO/
     For the other boards, end that address in RPI_PICO_W, RPI_PICO2 or RPI_PICO2_W.
  2. Hold the BOOTSEL button while you plug the board in. A drive named RPI-RP2 or RP2350 appears.
  3. Copy the file onto that drive. The board restarts, and the drive goes.

ESP32 DevKit, with the original ESP32 and not an S3 or C3
  1. Download the .bin file from https://micropython.org/download/ESP32_GENERIC/
  2. pip install esptool
  3. python -m esptool --port PORT write_flash --erase-all 0x1000 FILE.bin
     This erases the board. If it can't connect, hold the BOOT button.
  If Windows shows no COM port, install the driver for the board's CP210x or CH340 chip.

Then run `heatstep flash` again."""

_PLATFORMS = ("rp2", "esp32")
# They say "esp32" too, and lack pins of its map.
_OTHER_ESP32 = re.compile(r"ESP32[-_ ]?([CHPS]\d+)", re.IGNORECASE)
_SUPPORTED = "Use a Raspberry Pi Pico, Pico W or Pico 2, or a DevKit with the original ESP32."
_RP2350_PULL_DOWN = (
    "On this board's RP2350 an input can stick high (erratum E9). If you wire the trigger, its "
    "pull-down, R9, must be 8.2 kΩ or less."
)
_MAIN, _FORMER_MAIN = "main.py", "main_before_heatstep.py"
_PACKAGES = ("heatstep_board", "heatstep_shared")
_GREETING_WAIT, _START_WAIT = 2.0, 15.0  # s; the board compiles the firmware at each start

# These run on the board, whose working folder is the root of its file system.
_IDENTIFY = """
import json, os, sys
build = sys.implementation
model = os.uname().machine if hasattr(os, 'uname') else getattr(build, '_machine', '')
print(json.dumps([build.name, build.version[:3], sys.platform, model]))
"""
_WALK = f"""
import binascii, hashlib, json, os
def walk(path):
    if os.stat(path)[0] & 0x4000:
        for name in os.listdir(path):
            yield from walk(path + '/' + name)
        yield path + '/'
    else:
        yield path
paths = [path for top in {(_MAIN, *_PACKAGES)} if top in os.listdir() for path in walk(top)]
"""
_HASH = f"""{_WALK}
def digest(path):
    total = hashlib.sha256()
    with open(path, 'rb') as file:
        while chunk := file.read(512):
            total.update(chunk)
    return binascii.hexlify(total.digest()).decode()
print(json.dumps(dict((path, digest(path)) for path in paths if path[-1] != '/')))
"""
_REMOVE = f"""{_WALK}
if '{_MAIN}' in paths:
    with open('{_MAIN}', 'rb') as file:
        start = file.read(1000)
    if start and b'heatstep' not in start:
        name = '{_FORMER_MAIN}'
        while name in os.listdir():
            name = '_' + name
        os.rename(paths.pop(0), name)
        print('kept as', name)
for path in paths:
    os.rmdir(path[:-1]) if path[-1] == '/' else os.remove(path)
"""


class NeedsMicroPython(InputError):
    """The cure is `INSTALLING_MICROPYTHON`."""


def flash(opener: PortOpener, say: Callable[[str], None]) -> None:
    running = _running_firmware(opener)
    if running.get("serial") == VIRTUAL_SERIAL:
        if running.get("firmware") != firmware_hash():
            raise InputError(
                f"{opener.name} is a simulated board with other firmware, and can't be flashed. "
                "Start `heatstep simulate` again."
            )
        say(f"{opener.name} is a simulated board. It runs this firmware, so nothing was copied.")
        return

    # A watchdog that heating has armed would bite in mid-copy, and only a reset stops it.
    say(f"Restarting the board on {opener.name}...")
    if not interrupt(opener, then_reset=True):
        raise NeedsMicroPython(
            f"No MicroPython answers on {opener.name}. Check that this is the board's port, and "
            "install MicroPython on it."
        )
    name, version, platform, model = _answer(mpremote(opener, ["exec", _IDENTIFY]))
    _check_micropython(name, version)
    _check_chip(platform, model)
    files = firmware_files()
    if _differing(files, mpremote(opener, ["exec", _HASH])):
        say(f"Copying {len(files)} files...")
        _copy(opener, files, say)
    else:
        say("Its files are up to date.")
    board = _started_firmware(opener)
    say(f"The {board['board']} on {opener.name} runs firmware {board['firmware']}.")
    if "RP2350" in model:
        say(_RP2350_PULL_DOWN)


def firmware_files() -> dict[str, bytes]:
    """By their paths on the board."""
    files = {_MAIN: (firmware_folder() / _MAIN).read_bytes()}
    for folder in (firmware_folder() / "heatstep_board", shared_folder()):
        for name in sources(str(folder)):
            files[f"{folder.name}/{name}"] = (folder / name).read_bytes()
    return files


def _running_firmware(opener: PortOpener) -> Message:
    """Empty if the board runs none of ours."""
    try:
        port = opener()
    except NoBoardError:
        raise NeedsMicroPython(
            "No board was found. Plug it in with a data cable, or name its port with --port. "
            "A new Pico has no port until it has MicroPython."
        ) from None
    with closing(Link(port)) as link, suppress(LinkError):
        return link.ask("describe", _GREETING_WAIT)
    return {}


def _check_chip(platform: str, model: str) -> None:
    """`model` is like "Generic ESP32S3 module with ESP32S3"."""
    if other := _OTHER_ESP32.search(model):
        chip = f"an ESP32-{other[1].upper()}"
    elif platform not in _PLATFORMS:
        chip = f'a "{platform}"'
    else:
        return
    raise InputError(
        f"The board is {chip}, for which there is no pin map, so nothing was copied. {_SUPPORTED}"
    )


def _check_micropython(name: str, version: list[int]) -> None:
    if name != "micropython" or tuple(version) < OLDEST_MICROPYTHON:
        raise NeedsMicroPython(
            f"The board has {name} {'.'.join(map(str, version))}. Install MicroPython {_OLDEST} "
            "or later on it."
        )


def _copy(opener: PortOpener, files: Mapping[str, bytes], say: Callable[[str], None]) -> None:
    """main.py goes first and comes back last, so that half a firmware never drives a heater."""
    with TemporaryDirectory() as folder:  # holds the sources alone, without their __pycache__
        for name, content in files.items():
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, name).write_bytes(content)

        def copying(name: str) -> list[str]:
            return ["fs", "cp", "-r", str(Path(folder, name)), ":"]

        printed = mpremote(opener, ["exec", _REMOVE], *map(copying, _PACKAGES), ["exec", _HASH])
        for line in printed.splitlines():
            if line.startswith("kept as"):
                say(f"The board's own main.py is {line}.")
        wrong = _differing(files, printed) - {_MAIN}
        wrong = wrong or _differing(files, mpremote(opener, copying(_MAIN), ["exec", _HASH]))
    if wrong:
        raise HeatstepError(
            f"{min(wrong)} on the board differs from the file that was sent. Try another cable and "
            "repeat `heatstep flash`; if that fails too, install MicroPython afresh."
        )


def _differing(files: Mapping[str, bytes], printed: str) -> set[str]:
    """The paths that are missing, changed or stale."""
    wanted = {(name, hashlib.sha256(content).hexdigest()) for name, content in files.items()}
    return {name for name, _ in wanted ^ set(_answer(printed).items())}


def _answer(printed: str) -> Any:
    try:
        return json.loads(printed.strip().rpartition("\n")[2])
    except ValueError:
        raise HeatstepError(f"The board's answer came garbled. {START_AGAIN}") from None


def _started_firmware(opener: PortOpener) -> Message:
    interrupt(opener, then_reset=True)
    with closing(Link(reopened(opener))) as link:
        try:
            board = link.ask("describe", _START_WAIT)
        except LinkError:
            raise HeatstepError(
                f"The files were copied, but the firmware does not start.{_quoted_error(link)}\n"
                "Check that it is a Pico or an ESP32 DevKit, and install the latest MicroPython."
            ) from None
    if board["firmware"] != firmware_hash():
        raise HeatstepError(
            f"The board runs firmware {board['firmware']}, and not the {firmware_hash()} that was "
            "copied. Its boot.py may start another copy: remove that, and repeat `heatstep flash`."
        )
    return board


def _quoted_error(link: Link) -> str:
    with suppress(LinkError):
        for kind, line in link.receive():
            if b">>>" in line:  # from here on, the prompt is objecting to our own commands
                break
            if kind == framing.TEXT and b"Error" in line:
                return f' It says "{line.decode(errors="replace")}".'
    return ""
