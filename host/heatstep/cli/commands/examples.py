"""The command that makes camera files for those who have no camera."""

import os
import shlex
from pathlib import Path

from heatstep.printable import printable


def example_camera(*, out: Path = Path("camera-example")) -> None:
    """Write a simulated infrared sequence and liquid-crystal video to try maps on.

    It prints the commands that reduce them, and overwrites nothing. For example:

    `heatstep example-camera --out example`

    Parameters
    ----------
    out
        The folder to write in.
    """
    from heatstep.files import camera_example as example

    example.write_example(out)
    shared = (
        f"--wall {example.WALL} --air {example.AIR} --lateral --pixel {1e3 * example.PIXEL:g}mm"
    )
    bands = " ".join(f"--crystal {band:g}" for band in example.BANDS)
    led, h = example.LED_SIDE // 2, example.true_h()
    folder = f'"{out}"' if os.name == "nt" else shlex.quote(str(out))
    print(f"""Wrote one simulated test of two jets on a plate:

  {example.FRAMES:13} an infrared sequence, with noise and a few dead pixels
  {example.VIDEO:13} two bands of liquid crystals, and an LED that lights at the onset
  {example.AIR:13} the air's temperature, which starts to rise at {example.ONSET:g} s
  {example.TRUTH:13} the true h, from {h.min():.0f} to {h.max():.0f} W/m²K

Reduce it both ways:

  cd {printable(folder)}

  heatstep map {example.FRAMES} --fps {example.INFRARED_RATE} --onset {example.ONSET:g} {shared} \
--out infrared.nc --report infrared.html

  heatstep crystals {example.VIDEO} {bands} --initial {example.INITIAL:g} --sync {led},{led} \
--air-offset {-example.ONSET:g} {shared} --out crystals.nc --report crystals.html""")
