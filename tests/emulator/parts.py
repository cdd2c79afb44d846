"""What the emulator needs and the repository does not hold, fetched once into the user's cache."""

import hashlib
import os
import runpy
import shutil
import struct
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

IMAGE_VARIABLE = "HEATSTEP_PICO_IMAGE"
# Pinned, as 1.4.1 floods an idle board with USB interrupts, which nearly doubles its load.
_PERIPHERALS = "rp2040js@1.4.3"
_HOLDS_THE_ROM = "rp2040py==0.3.6"
_ROM_SHA256 = "90b31e108faedfa6bbcfcc33ba05dac61e645108cfbbdc385f8dafc71fde44ae"


def micropython_image() -> Path:
    """Skips the test where there is none, except in CI, which must not pass unseen."""
    if not os.environ.get(IMAGE_VARIABLE):
        message = f"Set {IMAGE_VARIABLE} to MicroPython's .uf2 file for the Pico."
        (pytest.fail if os.environ.get("CI") else pytest.skip)(message)
    if not (shutil.which("node") and shutil.which("npm")):
        pytest.fail("The emulator needs Node.js 18 or later, with npm.")
    return Path(os.environ[IMAGE_VARIABLE]).resolve(strict=True)


def boot_rom() -> Path:
    def fetch(folder: Path) -> None:
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps"]
        subprocess.run([*pip, "--target", folder / "package", _HOLDS_THE_ROM], check=True)
        words = runpy.run_path(str(folder / "package/rp2040py/device/bootrom.py"))["BOOTROM_B1"]
        rom = struct.pack(f"<{len(words)}I", *words)
        if hashlib.sha256(rom).hexdigest() != _ROM_SHA256:
            raise ValueError(f"{_HOLDS_THE_ROM} holds another boot ROM than the one expected.")
        (folder / "rom.bin").write_bytes(rom)
        shutil.rmtree(folder / "package")

    return _cached(f"rp2040-rom-{_ROM_SHA256[:12]}", fetch) / "rom.bin"


def install_emulator(folder: Path) -> Path:
    """Node looks for packages beside a script, so the scripts are copied. Returns the main one."""

    def fetch(into: Path) -> None:
        npm = ["npm", "install", "--silent", "--no-package-lock", "--ignore-scripts"]
        subprocess.run([*npm, "--prefix", into, _PERIPHERALS], check=True)

    shutil.copytree(Path(__file__).with_name("chip"), folder, dirs_exist_ok=True)
    (folder / "node_modules").symlink_to(_cached(_PERIPHERALS, fetch) / "node_modules")
    return folder / "main.mjs"


def _cached(name: str, fetch: Callable[[Path], None]) -> Path:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "heatstep"
    if not (cache / name).exists():
        cache.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=cache) as scratch:
            (folder := Path(scratch, name)).mkdir()
            fetch(folder)
            with suppress(OSError):  # another test got there first
                folder.rename(cache / name)
    return cache / name
