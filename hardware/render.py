"""Renders every drawing, and the mount's STL, into drawings/.

Run `python hardware/render.py`, or name some of: wiring circuits head. Needs Graphviz and
OpenSCAD, and xvfb-run on Linux without a display.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from circuits import analog_inputs, first_test, heater_driver, signals
from circuits.sheet import Sheet
from PIL import Image, ImageChops, ImageOps
from wireviz import wireviz

HERE = Path(__file__).resolve().parent
DRAWINGS = HERE / "drawings"
# Pixels, and the camera: its target, its rotation and its distance.
VIEWS = {
    "section": ("2400,3000", "28,-31,0,0,0,0,350"),
    "assembly": ("2000,1600", "0,0,30,62,0,300,480"),
}


def wiring() -> None:
    for name, sources in {
        "pico": ("modules", "pico"),
        "esp32": ("modules", "esp32"),
        "head-cable": ("head-cable",),
    }.items():
        text = "\n".join((HERE / "wiring" / f"{part}.yml").read_text("utf-8") for part in sources)
        harness = wireviz.parse(text, return_types="harness")
        (DRAWINGS / f"{name}.svg").write_bytes(harness.graph.pipe(format="svg"))


def circuits() -> None:
    for name, circuit in {
        "heater-driver": heater_driver,
        "signals": signals,
        "analog-inputs": analog_inputs,
        "first-test": first_test,
    }.items():
        sheet = Sheet()
        circuit.draw(sheet)
        (DRAWINGS / f"{name}.svg").write_bytes(sheet.svg())


def head() -> None:
    _openscad("mount", DRAWINGS / "mount.stl", "--export-format=binstl")
    with tempfile.TemporaryDirectory() as folder:
        for name, (size, camera) in VIEWS.items():
            large = Path(folder) / f"{name}.png"
            options = ("--projection=ortho", "--colorscheme=Nature")
            _openscad(name, large, f"--imgsize={size}", f"--camera={camera}", *options)
            _shrink(large, DRAWINGS / f"head-{name}.png")


def _openscad(name: str, output: Path, *options: str) -> None:
    command = ["openscad", "--hardwarnings", *options, "-o", str(output), f"{name}.scad"]
    if not os.environ.get("DISPLAY") and shutil.which("xvfb-run"):
        command = ["xvfb-run", "--auto-servernum", *command]
    done = subprocess.run(command, cwd=HERE / "head", capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"OpenSCAD could not render {name}.scad:\n{done.stderr}")


def _shrink(source: Path, target: Path) -> None:
    """Crops the margin, and halves the size, since OpenSCAD does not smooth its edges."""
    with Image.open(source) as opened:
        image = opened.convert("RGB")
    paper = image.getpixel((0, 0))
    drawn = ImageChops.difference(image, Image.new("RGB", image.size, paper)).getbbox()
    ImageOps.expand(image.crop(drawn), 40, paper).reduce(2).quantize(128).save(target)


if __name__ == "__main__":
    steps = {step.__name__: step for step in (wiring, circuits, head)}
    if unknown := set(sys.argv[1:]) - set(steps):
        sys.exit(f"There is no step {', '.join(sorted(unknown))}. Choose from: {' '.join(steps)}.")
    for chosen in sys.argv[1:] or steps:
        steps[chosen]()
