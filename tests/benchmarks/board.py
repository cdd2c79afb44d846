"""The firmware at full channel count on MicroPython: python -m tests.benchmarks.board [SECONDS]."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np

from heatstep.instrument.rig.channels import board_settings
from heatstep.instrument.setup.firmware_files import firmware_folder, shared_folder
from heatstep_shared import framing
from tests.virtual_rig import full_rig, virtual_rig


def soak(seconds, board="pico"):
    """Runs for `seconds`, and looks at the heap twelve times."""
    with virtual_rig(full_rig(), board=board, fire_at=seconds / 10) as rig:
        rig.session.heat(True)
        rig.session.arm(True)
        rig.run(1)
        sent, started, free, frames, samples = rig.port.sent, rig.board.time, [], 0, 0
        for _ in range(12):
            rig.run(seconds / 12 - 0.1).board.wants_truth = True
            truth = rig.run(0.1).board.truth
            rig.board.wants_truth = False
            free.append(truth["free_heap"])
            assert [f.sequence for f in rig.frames] == list(range(frames, frames + len(rig.frames)))
            frames += len(rig.frames)
            samples += sum(sample.status in (0, 17, 18) for f in rig.frames for sample in f.samples)
            rig.frames.clear()
        return {
            "frames": frames,
            "frames lost": rig.session.stream.lost,
            "good samples a frame": samples / frames,
            "events": rig.kinds,
            "free heap": free,
            "share of 115200 baud": (rig.port.sent - sent) / (rig.board.time - started) / 11520,
            "mean bus time a pass, µs": truth["bus_time_us"] / (20 * frames),
        }


def passes():
    """Bytes allocated and µs on the buses in each pass, by the firmware alone."""
    commands = [
        {"do": "configure", "stream": 1, **board_settings(full_rig(), {})},
        {"do": "heat", "on": True},
        {"do": "arm", "on": True},
    ]
    lines = b"".join(framing.encode_json(framing.COMMAND, {"id": 0, **each}) for each in commands)
    script = Path(__file__).with_name("board_passes.py")
    folders = [str(firmware_folder()), str(shared_folder().parent)]
    command = [sys.executable, "-m", "micropython_unix", str(script), *folders]
    return np.array(json.loads(subprocess.check_output(command, input=lines)))


if __name__ == "__main__":
    for label, values in zip(("bytes allocated", "µs on the buses"), passes(), strict=True):
        print(f"{label} a pass: median {np.median(values):.0f}, mean {values.mean():.0f}, ", end="")
        print(f"most {values.max()}")
    for label, value in soak(float(sys.argv[1]) if len(sys.argv) > 1 else 7200).items():
        print(f"{label}: {value}")
