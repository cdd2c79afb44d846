"""Looks through a sample of pixels for all that befell the whole frame, before the map is made.

In turn: frames that are no use, the heater's end, motion, jumps and lost frames, the joint fit.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_dilation

from heatstep.arrays import BoolArray, FloatArray
from heatstep.errors import HeatstepError, InputError
from heatstep.extras import require
from heatstep.maps import inputs
from heatstep.maps.drive import Drive
from heatstep.maps.infrared.spikes import spoiled_frames
from heatstep.maps.infrared.streaming import Chosen, Frames, floating
from heatstep.maps.infrared.survey import findings, joint, motion
from heatstep.maps.infrared.survey.findings import FrameFinding
from heatstep.maps.infrared.survey.interruptions import Break, breaks, repeated_frames
from heatstep.maps.infrared.survey.joint import Outcome
from heatstep.maps.infrared.survey.sample import Blocks, PixelSample, choose_places, gather
from heatstep.maps.infrared.survey.steadying import SMALLEST, Steadied, large_jolt
from heatstep.maps.infrared.survey.trial import WANDER, Binned, ProbeTrial
from heatstep.maps.inputs import MapTest
from heatstep.maps.result import Reason
from heatstep.records.ending import find_end
from heatstep.records.series import Series
from heatstep.reduction.experiment.baseline import Mismatch

_OUTLIER = 30.0  # times a usual pixel's misfit
_FEWEST_FRAMES = 30
_MOST_MOVES = 7
_MOST_JUMPS = 12
_LARGEST_OFFSET = 2.0  # K. Air that starts further from the wall really is at another level.
_AT_REST = 0.05  # K: one standard deviation between a settled wall and its air


class Surveyed(NamedTuple):
    """`frames` are those to use, on the drive's times, with `correction` still to be taken off.

    `slip` is how far, in pixels, a vibration may have left the map from its place.
    """

    frames: Frames
    drive: Drive
    outcome: Outcome | None
    correction: FloatArray
    blocks: Blocks
    findings: list[FrameFinding]
    recorded: Series
    slip: float = 0.0


class FrameSurvey:
    def __init__(self, time: FloatArray, frames: Frames, test: MapTest) -> None:
        self._time, self._frames, self._test = time, frames, test
        self._found: list[FrameFinding] = []
        self._jumps: list[Break] = []
        self._slip = 0.0
        self._onset, self._lost = test.onset, list[tuple[float, int]]()
        self._may_lose = bool(np.ptp(np.diff(time)) < 1e-6 * np.ptp(time))  # as they have no stamps
        places, is_even = choose_places(frames, test.region)
        values, self._patch = gather(frames, places, _working(frames, test.unheated))
        self._sample = PixelSample(values, places, is_even)

    def run(self) -> Surveyed:
        time, own = self._time, self._sample.own
        is_spoiled, is_repeat = spoiled_frames(time, own), repeated_frames(own)
        is_absent = np.isnan(own).all(axis=1) | ~np.isfinite(self._patch)
        with np.errstate(over="ignore", invalid="ignore"):
            is_steady = np.isfinite(own[~is_absent].sum(axis=0)) & (np.abs(own[0]) < 1e4)
            recorded = Series(
                time, own[:, is_steady].sum(axis=1, dtype=float) / max(is_steady.sum(), 1)
            )
        is_repeat &= ~is_spoiled
        self._found += [*findings.spoiled(time, is_spoiled), *findings.repeats(time, is_repeat)]
        self._keep(~(is_spoiled | is_repeat | (is_absent & ~is_absent.all())))
        if self._test.unheated is not None:
            self._patch -= self._patch[: len(self._patch) // 20 + 1].mean()
            self._found.append(findings.patch(self._time, self._patch))
        self._sample = self._without_patch(self._sample).whole()
        if not self._sample.is_even.any():
            raise inputs.no_fit(
                np.array(
                    [Reason.UNHEATED if np.ptp(np.nan_to_num(own), axis=0).any() else Reason.DEAD]
                )
            )
        self._onset = inputs.onset_of_test(self._test, self._time, self._sample.own)
        if not self._test.is_measured and self._test.seeks_end:
            self._end_with_the_heater()
        trial = self._cleared()
        if len(time) >= _FEWEST_FRAMES and trial.bins.any():
            trial = self._retimed(self._steadied(trial))
        self._found += findings.lost_frames(self._lost)
        is_same = not self._jumps and trial.drive.fits == self._test.fits
        self._sample, is_even = self._sample.of_pixels(self._sample.is_even), self._sample.is_even
        trial = trial.of_pixels(is_even) if is_same else self._trial(self._sample)
        if not trial.bins.any():
            return Surveyed(
                self._frames,
                trial.drive,
                None,
                self._patch,
                trial.data.blocks,
                self._found,
                recorded,
            )
        outcome = self._explained(trial)
        applied = outcome.applied.trial
        self._found += findings.jumps(self._time, self._jumps, applied.shared)
        self._found += findings.of_joint_fit(outcome, self._test)
        correction, blocks = self._patch + applied.correction, applied.data.blocks
        return Surveyed(
            self._frames,
            applied.drive,
            outcome,
            correction,
            blocks,
            self._found,
            recorded,
            self._slip,
        )

    def _keep(self, keep: BoolArray) -> None:
        if not keep.all():
            self._time, self._patch = self._time[keep], self._patch[keep]
            self._frames = Chosen(self._frames, np.flatnonzero(keep))
            self._sample = replace(self._sample, values=self._sample.values[keep])

    def _without_patch(self, sample: PixelSample) -> PixelSample:
        if self._test.unheated is None:
            return sample
        return replace(sample, values=sample.values - self._patch[:, None, None].astype(np.float32))

    def _end_with_the_heater(self) -> None:
        mean = self._sample.own.mean(axis=1, dtype=float)
        assert self._onset is not None
        if find_end(Series(self._time, mean), self._onset) is None:
            return
        self._retimed(self._trial(self._sample))  # a jump or a lost second can look like an end
        mean = self._sample.own.mean(axis=1, dtype=float)
        for each in self._jumps:
            mean[each.frame :] -= each.size
        self._jumps = []
        if (end := find_end(Series(self._time, mean), self._onset)) is not None:
            self._found.append(findings.heater_off(end, self._time[-1]))
            self._keep(self._time <= end)

    def _trial(self, sample: PixelSample, fits: str | None = None) -> ProbeTrial:
        test, time, onset, width = self._test, self._time, self._onset, self._frames.shape[2]
        assert onset is not None
        before = sample.own[time <= onset]
        mean = sample.own.mean(axis=1, dtype=float)
        level = (
            float(np.median(before.mean(axis=0, dtype=float))) if len(before) else float(mean[0])
        )
        drive = inputs.drive_of(test, time, onset, level, mean, self._frames.shape[1:])
        drive = drive if fits is None else replace(drive, fits=fits)
        steps = np.array([np.arange(len(time)) >= each.frame for each in self._jumps], float)
        blind = steps[[each.is_uneven and not test.lateral for each in self._jumps]]
        blocks = Blocks(
            time, onset, tuple(each.frame for each in self._jumps), blind if len(blind) else None
        )
        additive = {"drift": (time - time[0]) / np.ptp(time), "reading": np.ones(len(time))}
        additive |= {
            f"jump {each.frame}": step for each, step in zip(self._jumps, steps, strict=True)
        }
        rise = mean - drive.level
        late = (rise / (rise @ rise) * rise[-1]).astype(np.float32)
        ends = (late @ sample.values.reshape(len(time), -1)).reshape(5, -1)
        curvature = np.nan_to_num(ends[1:].sum(axis=0) - 4 * ends[0]).astype(float)
        curvature = curvature.clip(*(3 * np.percentile(np.abs(curvature), 90) * np.array([-1, 1])))
        initial = (
            None
            if test.initial is None
            else np.nan_to_num(sample.at(test.initial, width) - drive.level)
        )
        histories = blocks(sample.own.T) - drive.level * blocks(np.ones(len(time)))
        shares = sample.at(drive.shares, width)
        trial = ProbeTrial.of(
            Binned(blocks, histories, shares, initial, curvature, additive, _mismatch(drive, mean)),
            drive,
        )
        if drive.surroundings in (None, "same") or not trial.bins.any():
            return trial
        sizes = trial.pixels.fits.size[np.isfinite(trial.pixels.fits.size)]
        return ProbeTrial.of(
            trial.data, replace(drive, rise=float(np.median(sizes))).with_remainder()
        )

    def _cleared(self) -> ProbeTrial:
        """The sample loses its erratic pixels."""
        trial = self._trial(self._sample)
        misfit = np.sum(trial.pixels.residuals**2, axis=1)
        is_even = self._sample.is_even
        is_usual = misfit <= _OUTLIER * np.percentile(misfit[is_even], 90) + 1e-6 * len(self._time)
        if is_usual.all():
            return trial
        self._sample = self._sample.of_pixels(is_usual)
        return self._trial(self._sample, trial.drive.fits)

    def _residuals(self, trial: ProbeTrial) -> FloatArray:
        """Of the sample, on the frames."""
        pixels, level = trial.pixels, trial.drive.level
        fitted = (
            pixels.rise(trial.drive.family(trial.shared)) + pixels.loads[0].sum(axis=1)[:, None]
        )
        return np.asarray(self._sample.own.T - (fitted + (level + trial.correction)))

    def _steadied(self, trial: ProbeTrial) -> ProbeTrial:
        """Motion shows best where Tad is known, unless Tad itself varies over the frame."""
        if not motion.Tracker(self._sample, trial, self._frames.shape[1:]).is_suspected():
            return trial
        if not self._test.fits and (moved := self._moved(trial, left_over=0.05)):
            return moved
        free = trial if self._test.fits else self._trial(self._sample, "air_scale")
        return self._moved(free, left_over=0.5) or trial

    def _moved(self, trial: ProbeTrial, left_over: float) -> ProbeTrial | None:
        """None unless motion leaves only that share of the pixels' misfit."""
        frames, sample, shape = self._frames, self._sample, self._frames.shape[1:]
        first = self._roughly_fitted(trial)
        tracker = motion.Tracker(sample, first, shape)
        found = tracker.estimate(np.zeros((len(self._time), 3)), (), self._residuals(first))
        if not tracker.is_real(found):
            return None
        try:
            require("cv2", "Removing motion")
        except HeatstepError as lack:
            self._found += findings.movement(
                self._time, self._onset, tracker.summed_up(found)[1], str(lack)
            )
            return trial
        for index in found.jolts:
            is_large = np.abs(found.moves[index] - found.moves[index - 1]).max() > 1
            if is_large and (jolt := large_jolt(frames, index)) is not None:
                found = found._replace(moves=np.outer(np.arange(len(self._time)) >= index, jolt))
        for _ in range(_MOST_MOVES):
            if not np.abs(found.moves).max() < min(shape) / 4 - 2:
                self._sample = sample
                return None
            moved = self._roughly_fitted(
                self._resampled(Steadied(frames, found.moves), sample, trial)
            )
            tracker = motion.Tracker(self._sample, moved, shape)
            found = tracker.estimate(found.moves, found.jolts, self._residuals(moved))
            if found.change < SMALLEST / 10:
                break
        moves, movement = tracker.summed_up(found)
        named = list(findings.movement(self._time, self._onset, movement))
        gained = (first.noise - moved.noise) @ moved.freedom
        if (
            not named
            or (moved.noise[1] - 1.5 * moved.noise[0]) * moved.freedom[1] > left_over * gained
        ):
            self._sample = sample
            return None
        if found.change > 2 * SMALLEST:  # it never settled, so moving the frames could do harm
            self._sample, cure = sample, "It could not be followed. Fix the model, or use --until."
            if trial.drive.fits:
                self._found += findings.movement(self._time, self._onset, movement, cure)
            return None
        self._found += named
        # A steady part of the vibration can't be seen, nor its slow part where Tad is fitted.
        self._slip = movement.vibration * math.sqrt((150 if trial.drive.fits else 1) / len(moves))
        self._frames = Steadied(frames, moves)
        return self._resampled(self._frames, sample, trial)

    def _roughly_fitted(self, trial: ProbeTrial) -> ProbeTrial:
        """With the commonest departures allowed for, so that they do not pass for motion."""
        if trial.is_quiet():
            return trial
        span = float(self._time[-1] - trial.drive.onset) / 10
        onset = {} if trial.drive.is_measured else {"onset": span}
        found = joint.fit(trial, {"lag": span, WANDER: 1.0, **onset}).trial
        before, after = (np.mean(each.pixels.residuals**2) for each in (trial, found))
        is_better = after < 0.6 * before or (
            after < before and abs(found.shared.get("lag", 0)) < span / 100
        )
        return found if is_better else trial

    def _resampled(self, steadied: Steadied, sample: PixelSample, trial: ProbeTrial) -> ProbeTrial:
        is_unsure = steadied.is_lost(margin=2) | binary_dilation(steadied.is_dead, iterations=2)
        sample = sample.of_pixels(~is_unsure[tuple(sample.places)].any(axis=0))
        values = gather(steadied.frames, sample.places, pick=steadied.pick)[0]
        self._sample = self._without_patch(replace(sample, values=values)).whole()
        return self._trial(self._sample, trial.drive.fits)

    def _retimed(self, trial: ProbeTrial) -> ProbeTrial:
        """Lost frames get their time back, and jumps are noted."""
        assert self._onset is not None
        step, found = float(np.median(np.diff(self._time))), list[Break]()
        for _ in range(3):
            own = self._sample.own.T
            found = breaks(self._time, self._onset, own, self._residuals(trial), self._may_lose)
            if not any(each.lost for each in found):
                break
            self._time = time = self._time.copy()
            for each in filter(lambda each: each.lost, found):
                self._lost.append((float(time[each.frame - 1]), each.lost))
                time[each.frame :] += each.lost * step
            self._keep(time <= self._test.logged_until + step)
            trial = self._trial(self._sample, trial.drive.fits)
        jumps = sorted((each for each in found if not each.lost), key=lambda each: -abs(each.size))
        self._jumps = sorted(jumps[:_MOST_JUMPS])
        return trial

    def _explained(self, trial: ProbeTrial) -> Outcome:
        """By the joint fit, and by a Tad of its own at each pixel if only that explains them."""
        test = self._test
        needed = {
            f"jump {each.frame}": 5.0 for each in self._jumps if not each.is_uneven or test.lateral
        }
        if test.onset is None and not test.is_measured:
            needed["onset"] = float(self._time[-1] - trial.drive.onset) / 10

        def explained(trial: ProbeTrial) -> Outcome:
            stated = joint.stated_priors(trial.drive, test.uncertainties, test.initial is not None)
            return joint.explain(trial, needed, stated)

        outcome = explained(trial)
        fixed = outcome.best.trial
        if (
            test.fits
            or test.lateral
            or fixed.excess() < 2 * fixed.noise[0]
            or len(self._sample.is_even) < 40
        ):
            return outcome
        freed = explained(self._trial(self._sample, "air_scale"))
        scaled = freed.applied.trial
        is_known = np.isfinite(sizes := scaled.pixels.fits.size)
        is_lateral = (
            is_known.mean() < 0.9
            or scaled.has_lateral_t_ad()
            or scaled.is_t_ad_mostly_lateral()
            or freed.best.trial.has_lateral_t_ad()
        )
        if scaled.excess() > 0.1 * fixed.excess() or is_lateral or np.std(sizes[is_known]) < 0.004:
            return outcome
        self._found.append(findings.uneven_air(1 + sizes[is_known], trial.drive))
        return freed


def _working(frames: Frames, patch: BoolArray | None) -> BoolArray | None:
    if patch is not None and not (patch := patch & (np.abs(floating(frames[0:1])[0]) < 1e9)).any():
        raise InputError("The unheated patch has no pixel with a temperature. Choose another.")
    return patch


def _mismatch(drive: Drive, mean: FloatArray) -> Mismatch | None:
    """The air less the camera, if both were seen at rest."""
    if (
        not drive.is_measured
        or drive.baseline is None
        or np.count_nonzero(is_before := drive.time < drive.onset) < 3
    ):
        return None
    gap = drive.baseline.value - float(mean[is_before].mean())
    error = math.hypot(drive.baseline.error, _AT_REST)
    return Mismatch(gap, error) if abs(gap) < _LARGEST_OFFSET else None
