"""Keeps a board configured and streaming, through lost frames, resets and unplugging."""

import secrets
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from typing import Any, NamedTuple, Self

from heatstep.errors import HeatstepError
from heatstep.files.run.layout import Frame
from heatstep.instrument.chips.ad8495 import HumFilter
from heatstep.instrument.link.connection import Clock, Link, LinkError, Message, StoppingError
from heatstep.instrument.link.frame_stream import FrameStream
from heatstep.instrument.link.ports import Port
from heatstep.instrument.rig.channels import board_settings, channel_specs, limit_ms
from heatstep.instrument.rig.sections import Rig
from heatstep.instrument.setup.firmware_files import firmware_hash
from heatstep.instrument.setup.sensor_setup import sensors_of
from heatstep.records.record import Event
from heatstep_shared import framing

_PING, _ASK_AGAIN, _REOPEN = 1.0, 0.6, 0.5  # s between tries
_QUIET, _GONE = 2.0, 8.0  # s without a frame
_TELL_AGAIN = 60.0  # s between counts of damaged lines
_MOST_RESETS, _RESET_WINDOW = 3, 300.0
_MOST_TEXT, _TEXT_WINDOW = 20, 60.0
VIRTUAL_SERIAL = b"virtual".hex()
BOARD_CHANGED = (
    "The board, its firmware or a head is not the one that heatstep started with, so calibrations "
    "may be wrong. Restart heatstep."
)


class BoardLoad(NamedTuple):
    """The loop's passes since the board was configured, in seconds, and its free heap in bytes.

    A board simulated on CPython has no heap.
    """

    mean_pass: float
    longest_pass: float
    free_heap: int | None


class Session:
    """Call `poll` in a loop. Nothing else runs in the background, so it is for one thread.

    Heating and arming are remembered, and put back whenever the board is configured again.
    Once `is_stopping`, only `close` waits for the board.
    """

    def __init__(
        self,
        rig: Rig,
        open_port: Callable[[], Port],
        clock: Clock = time.monotonic,
        is_stopping: Callable[[], bool] = lambda: False,
    ) -> None:
        self.rig, self._clock = rig, clock
        self._open_link: Callable[[], Link] = lambda: Link(open_port(), clock, is_stopping)
        self.stream = FrameStream(limit_ms(rig))
        self.is_heating = self.is_armed = self.is_lost = self.is_changed = self._must_arm = False
        self._items: list[Frame | Event] = []
        self._resets: deque[float] = deque(maxlen=_MOST_RESETS)
        self._texts: deque[float] = deque(maxlen=_MOST_TEXT)
        self._done_at: dict[str, tuple[float, int]] = {}
        self._damaged = self._damaged_told = self._damaged_seen = 0
        self._heard_at = clock()
        self._link: Link | None = self._open_link()
        try:
            self.board = self._link.take_over()
            self._configure(self._link, self.board)
        except BaseException:
            self._link.close()
            raise
        self.channels = channel_specs(rig, self.board)
        if self.board["firmware"] != firmware_hash():
            self._note("firmware-differs", "The board has other firmware. Run `heatstep flash`.")
        sensors = sensors_of(self.board)
        for head in rig.head:
            if (sensor := sensors.get(head.address)) and sensor.emissivity_fault:
                self._note("emissivity", f'"{head.name}" {sensor.emissivity_fault}')

    @property
    def is_simulated(self) -> bool:
        return bool(self.board["serial"] == VIRTUAL_SERIAL)

    @property
    def now(self) -> float:
        """Seconds on the session's timeline."""
        return self.stream.timeline.at(self._clock())

    @property
    def drift_ppm(self) -> float | None:
        return self.stream.timeline.drift_ppm(self._clock())

    @property
    def damaged_lines(self) -> int:
        """Those that failed their CRC since the port was last opened."""
        return self._link.damaged if self._link else 0

    def untold_damage(self) -> list[Event]:
        """An event with the count of damaged lines, if that has grown since the last."""
        count, told, self._damaged_told = self._damaged, self._damaged_told, self._damaged
        message = (
            f"{count} line{'s' * (count > 1)} from the board came damaged so far. Lost frames are "
            "asked for again. If it goes on, use a shorter USB cable with no hub, away from the "
            "heaters' leads."
        )
        return [Event(self.now, "link-damaged", message)] if count > told else []

    def load(self, collect: bool = False) -> BoardLoad | None:
        """None if the board is out of reach, or its firmware is too old to tell.

        Garbage counts as used, unless the board is to `collect` it first, which may cost samples.
        """
        reply = self._command("ping", collect=collect) or {}
        if "mean_pass_us" not in reply:
            return None
        return BoardLoad(
            reply["mean_pass_us"] / 1e6, reply["longest_pass_us"] / 1e6, reply["free_memory"]
        )

    def reading_changes(self, address: int) -> list[float]:
        """When a sensor's reading changed, in a second or so. It ends the frames for good.

        Empty if the board is out of reach, or its firmware is too old to tell.
        """
        self._command("stop")
        reply = self._command("watch", address=address) or {}
        return [each / 1e6 for each in reply.get("changes_us", ())]

    def heat(self, on: bool) -> None:
        self.is_heating = on and not self.rig.is_bare  # older firmware would heat a bare head
        self._command("heat", on=self.is_heating)

    def hold_duties(self, duties: Sequence[float]) -> None:
        """A step test, with a duty for each head. A reset ends it."""
        self.is_heating = False
        self._command("heat", on=True, duties=list(duties))

    def arm(self, on: bool) -> None:
        """Forgets the last onset."""
        self.is_armed = on
        reply = self._command("arm", on=on)
        self._must_arm = reply is None
        self.stream.arm(on, None, reply["sequence"] if reply else 1 << 32)

    def clear(self) -> bool:
        """False if the board is out of reach. Its faults then stay latched, even if it restarts."""
        if self.is_lost or self._command("clear") is None:
            return False
        self.stream.latched.clear()
        self.stream.is_supply_cut = False
        return True

    def poll(self) -> list[Frame | Event]:
        """Frames in order, each once, with the events between them. Waits some milliseconds."""
        try:
            if self._link is None:
                self._reconnect()
            else:
                self._listen(self._link)
        except StoppingError:
            pass
        except HeatstepError as error:
            self._drop(str(error))
        items, self._items = self._items, []
        return items

    def close(self) -> None:
        """Turns the heaters off. If the board can't be reached, its own timeout does."""
        link, self._link = self._link, None
        if link is not None:
            with closing(link), suppress(LinkError):
                link.ask("stop", patience=0.2 if self.is_lost else 1.0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _listen(self, link: Link) -> None:
        stream, has_restarted = self.stream, False
        lines, now = link.receive(), self._clock()
        for kind, payload in lines:
            if kind == framing.DATA:
                stream.add(payload, now)
                self._heard_at, has_restarted = now, False
            elif kind == framing.REPLY:
                reply = framing.decode_json(payload)
                has_restarted = reply["stream"] != stream.number and not reply["id"]
                stream.sequencer.forget_before(reply.get("oldest", 0))
            elif kind == framing.TEXT:
                self._note_text(payload, now)
        self._items += stream.ready()
        if has_restarted:
            self._resume(link, link.describe(_QUIET))
        elif now - self._heard_at > _GONE:
            raise LinkError("It has stopped sending.")
        elif (now - self._heard_at > _QUIET) != self.is_lost:
            self._set_lost(None if self.is_lost else "It has stopped sending.")
        self._damaged += link.damaged - self._damaged_seen
        self._damaged_seen = link.damaged
        if self._damaged > self._damaged_told and self._is_due("damage", _TELL_AGAIN):
            self._items += self.untold_damage()
        if (missing := stream.sequencer.missing()) and self._is_due("resend", _ASK_AGAIN):
            link.tell("resend", frames=missing)
        elif self._is_due("ping", _PING):
            link.tell("ping")

    def _reconnect(self) -> None:
        time.sleep(0.02)
        if self._is_due("reopen", _REOPEN):
            self._link, self._damaged_seen = self._open_link(), 0
            self._resume(self._link, self._link.describe(_QUIET))

    def _resume(self, link: Link, description: Message) -> None:
        if description["stream"] != self.stream.number:
            self.stream.sequencer.forget_all()
            self._items += self.stream.ready()
            self._note_reset()
            self._must_arm = True
            description = link.at_rest(description)
            self._configure(link, description)
            self._compare(description)
        link.ask("heat", on=self.is_heating)
        # Arming a board that stayed armed would wipe an onset that it saw in the meantime.
        if self._must_arm:
            onset, offset = self.stream.onset_us, self.stream.timeline.offset_us
            known = None if onset is None else divmod((onset - offset) // 1000, 1000)
            reply = link.ask("arm", on=self.is_armed, onset=known)
            self.stream.arm(self.is_armed, onset, reply["sequence"])
            self._must_arm = False
        self._heard_at = self._clock()
        self._set_lost(None)

    def _configure(self, link: Link, description: Message) -> None:
        number = 1 + secrets.randbelow(0xFFFF)
        settings = board_settings(self.rig, self.stream.latched, self.stream.is_supply_cut)
        reply = link.ask("configure", stream=number, **settings)
        link.forget_replies()  # the greeting from its start would pass for news of a restart
        board_us = _board_us(reply)
        host_time = self._heard_at = self._clock()
        if self.stream.timeline.end_us:
            # A reply that was repeated or held up would shift the rest of the run by its delay.
            since = (_board_us(link.ask("ping")) - board_us) / 1e6
            host_time = min(host_time, self._clock() - since)
        hum = HumFilter(self.rig.board.mains) if description.get("staggers_ad8495") else None
        self.stream.restart(number, description["kept_frames"], board_us, host_time, hum)
        self._damaged_seen = link.damaged  # a restart cuts a line short, and is told of already

    def _compare(self, description: Message) -> None:
        """The channels' calibrations and lags are those of the sensors found at the start."""
        known = {sensor["address"]: sensor for sensor in self.board["sensors"]}
        found = [sensor for sensor in description["sensors"] if "identity" in sensor]
        self.is_changed = any(description[key] != self.board[key] for key in ("serial", "firmware"))
        self.is_changed |= any(known.get(sensor["address"]) != sensor for sensor in found)
        if self.is_changed:
            self._note("board-changed", BOARD_CHANGED)

    def _command(self, command: str, **fields: Any) -> Message | None:
        """None if the board is out of reach."""
        try:
            return self._link.ask(command, **fields) if self._link else None
        except StoppingError:
            return None
        except LinkError as error:
            self._drop(str(error))
            return None

    def _drop(self, cause: str) -> None:
        if self._link is not None:
            self._link.close()
        self._link = None
        self._set_lost(cause)

    def _set_lost(self, cause: str | None) -> None:
        if cause and not self.is_lost:
            cure = "Check its cable and power; recording goes on when it is back."
            self._note("board-lost", f"The board is lost. {cause} {cure}")
        elif self.is_lost and not cause:
            self._note("board-found", "The board is back.")
        self.is_lost = cause is not None

    def _note_reset(self) -> None:
        self._note("board-reset", "The board restarted, and was configured again.")
        self._resets.append(now := self._clock())
        if len(self._resets) == _MOST_RESETS and now - self._resets[0] < _RESET_WINDOW:
            # Each restart also restarts the board's checks on its heaters.
            self.is_heating = False
            self._note(
                "board-unstable", "It keeps restarting, so the heaters stay off. Check its power."
            )

    def _note_text(self, line: bytes, now: float) -> None:
        is_flood = len(self._texts) == _MOST_TEXT and now - self._texts[0] < _TEXT_WINDOW
        # A line without a space is the tail of a damaged frame.
        if b" " in line and not is_flood:
            self._texts.append(now)
            text = "".join(chr(byte) if 32 <= byte < 127 else "?" for byte in line[:200])
            self._note("board-text", text)

    def _note(self, kind: str, message: str) -> None:
        self._items.append(Event(self.now, kind, message))

    def _is_due(self, task: str, interval: float) -> bool:
        """By the host's clock or the board's, which is the faster in a simulation."""
        now, board_us = self._clock(), self.stream.timeline.end_us
        then, then_us = self._done_at.get(task, (-1e9, 0))
        if now - then < interval and board_us - then_us < interval * 1e6:
            return False
        self._done_at[task] = now, board_us
        return True


def _board_us(reply: Message) -> int:
    return int(reply["time"][0] * 1_000_000 + reply["time"][1])
