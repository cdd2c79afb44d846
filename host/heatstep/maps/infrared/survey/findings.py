"""What the survey found, in words, each with its time and size."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from heatstep.arrays import BoolArray, FloatArray
from heatstep.maps.drive import Drive, Shared
from heatstep.maps.infrared.survey.interruptions import Break
from heatstep.maps.infrared.survey.joint import Outcome
from heatstep.maps.infrared.survey.motion import Movement
from heatstep.maps.infrared.survey.steadying import SMALLEST
from heatstep.maps.infrared.survey.trial import WANDER
from heatstep.maps.inputs import MapTest
from heatstep.records.caution import Caution
from heatstep.records.noise import COVERAGE, stream_sigma
from heatstep.reduction.experiment.doubts import BEYOND_DOUBT

_WORTH_SAYING = 0.003  # of h
_LOGGER_WANDER = 0.3  # of the logged air's noise, which passes through the model to every pixel
_LISTED = 4


class FrameFinding(NamedTuple):
    """`times` are marked on the run's history. One that needs no action `is_noted` only."""

    caution: Caution
    times: Sequence[float] = ()
    is_noted: bool = False


def _at(times: Sequence[float]) -> str:
    return (
        ", ".join(f"{each:.4g}" for each in times[:_LISTED])
        + " s"
        + " and later" * (len(times) > _LISTED)
    )


def spoiled(time: FloatArray, is_spoiled: BoolArray) -> Iterator[FrameFinding]:
    if times := time[is_spoiled].tolist():
        message = (
            f"{len(times)} blank or corrupt frame(s) were left out, the first at {times[0]:g} s. "
            "Check the recording if there are many."
        )
        yield FrameFinding(Caution("corrupt-frames", message), times[:_LISTED])


def repeats(time: FloatArray, is_repeat: BoolArray) -> Iterator[FrameFinding]:
    if starts := time[is_repeat & ~np.roll(is_repeat, 1)].tolist():
        message = (
            f"{is_repeat.sum()} frame(s) repeat the one before, from {_at(starts)}, as when a "
            "shutter freezes the picture. They were left out."
        )
        yield FrameFinding(Caution("frames-repeated", message), starts[:_LISTED])


def patch(time: FloatArray, level: FloatArray) -> FrameFinding:
    message = (
        f"The unheated patch moved over {np.ptp(level):.2g} K, which was taken off every frame."
    )
    return FrameFinding(
        Caution("camera-drift", message), [float(time[np.abs(level).argmax()])], True
    )


def heater_off(end: float, last: float) -> FrameFinding:
    message = (
        f"The heating falls away after {end:.4g} s, so the last {last - end:.2g} s were left out. "
        "--until overrides that."
    )
    return FrameFinding(Caution("heater-off", message), [end])


def lost_frames(lost: Sequence[tuple[float, int]]) -> Iterator[FrameFinding]:
    if times := sorted(time for time, _ in lost):
        message = (
            f"The history skips {sum(count for _, count in lost)} frame(s), after {_at(times)}, "
            "and the later ones were given that time back. Export the camera's timestamps."
        )
        yield FrameFinding(Caution("frames-lost", message), times)


def jumps(time: FloatArray, found: Sequence[Break], shared: Shared) -> Iterator[FrameFinding]:
    if found:
        sizes = [
            f"{shared.get(f'jump {each.frame}', each.size):+.2f} K at {time[each.frame]:.4g} s"
            for each in found
        ]
        message = (
            f"The whole frame jumps by {', '.join(sizes)}, as after a shutter's correction. That "
            "was removed. Turn the camera's automatic correction off during a run."
        )
        yield FrameFinding(
            Caution("camera-jump", message), [float(time[each.frame]) for each in found]
        )


def movement(
    time: FloatArray, onset: float | None, found: Movement, failure: str = ""
) -> Iterator[FrameFinding]:
    jolts = {float(time[index]): size for index, size in found.jolts.items() if size > SMALLEST}
    parts = [f"a jolt of {size:.2f} pixels at {at:.4g} s" for at, size in jolts.items()]
    parts += [f"a creep of {found.creep:.2f} pixels over the run"] * (found.creep > 2 * SMALLEST)
    parts += [f"a vibration of {found.vibration:.2f} pixels rms"] * (found.vibration > SMALLEST)
    outcome = (
        f"h is wrong where it varies. {failure}"
        if failure
        else ("Each frame was moved back to where the model stood before the onset.")
    )
    if parts:
        message = f"The model or the camera moved: {', '.join(parts)}. {outcome}"
        yield FrameFinding(Caution("motion", message), list(jolts) or [onset or 0.0])


def uneven_air(scales: FloatArray, drive: Drive) -> FrameFinding:
    low, high = np.percentile(scales, [2, 98])
    message = (
        f"Tad is not {'the air' if drive.is_measured else 'as given'}: its rise is {low:.2f} to "
        f"{high:.2f} of that over the frame, so it was fitted at each pixel. Say so with "
        "--air-scale fit, or for film cooling give --coolant-column."
    )
    return FrameFinding(Caution("air-disagrees", message))


def of_joint_fit(outcome: Outcome, test: MapTest) -> Iterator[FrameFinding]:
    fitted = outcome.applied
    trial, stated = fitted.trial, test.uncertainties
    drive, shared = trial.drive, trial.shared

    def matters(name: str) -> bool:
        return name in fitted.priors and fitted.effect(name) > _WORTH_SAYING

    wander = 0.0 if trial.wander is None else float(np.std(trial.wander))
    logged = [each for each in (*drive.streams, drive.coolant) if each and drive.is_measured]
    logger_noises = (stream_sigma(each.values) for each in logged)
    wanders = matters(WANDER) and wander > _LOGGER_WANDER * max(logger_noises, default=0.0)
    if matters("drift") or wanders:
        parts = [f"drifts by {shared.get('drift', 0):+.2f} K over the run"] * matters("drift")
        parts += [f"wanders by {wander:.2g} K rms"] * wanders
        message = (
            f"The whole frame {' and '.join(parts)}. What the pixels show of that was removed, and "
            "the errors hold the rest. A patch given with --unheated measures it. If the camera is "
            "steady, check the wall, the onset and the air."
        )
        yield FrameFinding(Caution("camera-drift", message), [drive.onset])
    if matters("lag") and not drive.is_measured:
        message = (
            f"Tad does not step: it rises with a time constant of {shared['lag']:.3g} s, which was "
            "fitted. Logging the air, and giving it with --air, is surer."
        )
        yield FrameFinding(Caution("slow-rise", message), [drive.onset])
    elif matters("lag") and abs(shared["lag"]) > 2 * np.median(np.diff(drive.streams[0].time)):
        message = (
            f"The wall feels the air {shared['lag']:+.2g} s later than it was logged, which was "
            "allowed for. Check --air-offset and --air-lag."
        )
        yield FrameFinding(Caution("statement-contradicted", message))
    if (
        test.onset is not None
        and abs(drive.onset - test.onset) > np.median(np.diff(drive.time)) / 4
    ):
        message = (
            f"The wall starts to change at {drive.onset:.4g} s, not at {test.onset:g} s, and the "
            "map uses that. Check --onset."
        )
        yield FrameFinding(Caution("onset-mismatch", message), [drive.onset])
    if abs(shared.get("gain", 0)) > BEYOND_DOUBT / COVERAGE * 2**0.5 * stated.gain and matters(
        "gain"
    ):
        message = (
            f"The camera sees {np.exp(shared['gain']):.3f} of the stated rise in Tad, and h allows "
            "for that. If Tad is not the air's, give --air-scale fit. If it is, check --emissivity "
            "and --transmission."
        )
        yield FrameFinding(Caution("air-disagrees", message))
    if (rho := drive.radiation(shared)) < -0.05 * drive.exchange and matters("radiation"):
        rise = drive.t_ad(shared)[0][:, -1].mean()
        message = (
            f"Every pixel gains {-rho * rise:.2g} W/m² more than the air brings, as when the wall "
            "starts warmer inside, or faces warm walls. h allows for that. Let the wall settle "
            "between runs, or give --surroundings."
        )
        yield FrameFinding(Caution("uneven-start", message), [drive.onset])
