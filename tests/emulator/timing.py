"""The firmware's timing on the emulated Pico: python -m tests.emulator.timing prints the table."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from heatstep.files.run.layout import Frame
from heatstep.instrument.link.session import BoardLoad
from heatstep.instrument.rig.rig_file import load_rig
from heatstep.instrument.rig.sections import Rig
from heatstep.instrument.setup.flashing import firmware_files
from heatstep_shared import codes, framing
from tests.emulator.installing import install, released_firmware, wait_for
from tests.emulator.parts import micropython_image
from tests.emulator.pico import EmulatedPico
from tests.virtual_rig import VirtualRig, full_rig

RIGS = {"default": load_rig(None), "full": full_rig()}
TICK_WRAP = 2**30 / 1e6  # s
_LONGEST_REQUEST = 40  # frames


@dataclass(frozen=True)
class Stretch:
    """Part of a recording. `passes` and `duration` are in seconds."""

    frames: list[Frame]
    passes: np.ndarray
    duration: float

    @property
    def busy(self) -> float:
        return float(self.passes.sum() / self.duration)

    @property
    def late_frames(self) -> int:
        return sum(bool(frame.flags & codes.LATE) for frame in self.frames)

    def rates(self) -> dict[int, float]:
        """Sound samples a second, by channel. The last frame only marks the end."""
        *frames, last = self.frames
        samples = (sample for frame in frames for sample in frame.samples)
        sound = Counter(each.channel for each in samples if not codes.OK < each.status < codes.OFF)
        seconds = (last.time_us - frames[0].time_us) / 1e6
        return {channel: count / seconds for channel, count in sound.items()}


def started(pico: EmulatedPico, rig: Rig) -> VirtualRig:
    """Armed, with the sleeves under control at their set point, as they are for most of a run."""
    wait_for(pico, b"~")
    pico.warm_heads(rig.sleeve.set_point - 0.1)
    running = VirtualRig(pico, rig)
    running.session.heat(True)
    running.session.arm(True)
    return running.run(1)


def watched(rig: VirtualRig, seconds: int, each_second: Callable[[int], object] = bool) -> Stretch:
    pico = rig.board
    frames, passes, time = len(rig.frames), len(pico.passes), pico.time
    for second in range(seconds):
        each_second(second)
        rig.run(1)
    return Stretch(rig.frames[frames:], np.array(pico.passes[passes:]), pico.time - time)


def stalled(rig: VirtualRig) -> Stretch:
    """The host reads nothing for 3 s, and the board then has 2 s to catch up."""
    return watched(rig, 5, lambda second: setattr(rig.board, "is_host_reading", second >= 3))


def asked_again(rig: VirtualRig, seconds: int) -> Stretch:
    """Each second, the host asks for as many frames as it ever does, and the board sends them."""

    def ask(_: int) -> None:
        frames = [frame.sequence for frame in rig.frames[-_LONGEST_REQUEST:]]
        line = framing.encode_json(framing.COMMAND, {"id": 0, "do": "resend", "frames": frames})
        # As long as it would be after a day, when a frame's number has six digits.
        payload = framing.Decoder().feed(line)[0][1]
        spaces = b" " * sum(6 - len(str(each)) for each in frames)
        rig.port.write(framing.encode(framing.COMMAND, payload + spaces))

    return watched(rig, seconds, ask)


def _row(label: str, stretch: Stretch, load: BoardLoad | None) -> str:
    ms = 1000 * stretch.passes
    heap = f"{load.free_heap // 1000} kB" if load else ""
    return (
        f"| {label} | {np.median(ms):.1f}, {ms.mean():.1f}, {ms.max():.1f} | {stretch.busy:.0%} | "
        f"{stretch.late_frames} of {len(stretch.frames)} | "
        f"{stretch.rates()[codes.OBJECT]:.1f} Hz | {heap} |"
    )


def main() -> None:
    print("| Case | Pass in ms: median, mean, longest | Busy | Late frames | Infrared | Heap |")
    with TemporaryDirectory() as folder:
        for version, files in (("now", firmware_files()), ("9a6ea45", released_firmware())):
            power_up = install(micropython_image(), files, Path(folder, version))
            for name, description in RIGS.items():
                for latency in (50e-6, 1e-3):
                    with power_up(usb_latency=latency) as pico:
                        rig = started(pico, description)
                        cases = {"steady": watched(rig, 10)}
                        if version == "now":
                            cases |= {"stall": stalled(rig), "resends": asked_again(rig, 5)}
                        for case, stretch in cases.items():
                            label = f"{version}, {name} rig, USB {latency * 1e6:.0f} µs, {case}"
                            print(_row(label, stretch, rig.session.load(collect=True)), flush=True)


if __name__ == "__main__":
    main()
