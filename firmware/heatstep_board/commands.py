"""Carries out the host's commands. Each `do_` method is one, and may return fields to reply."""

import gc

from heatstep_board.console import Console
from heatstep_board.description import describe_board, find_sensors
from heatstep_board.drivers.mlx90614 import Mlx90614
from heatstep_board.hardware import Hardware
from heatstep_board.measurement import Measurement
from heatstep_board.sender import Sender
from heatstep_shared import frames, framing

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Message = dict[str, Any]

_LONGEST_SILENCE = 600  # s, whatever the host asks
_REFUSALS = (ArithmeticError, AttributeError, LookupError, OSError, TypeError, ValueError)


class Commands:
    def __init__(self, hardware: Hardware, sender: Sender) -> None:
        self._hardware, self._sender = hardware, sender
        self._board, self._sensors = describe_board(hardware), find_sensors(hardware)
        self._decoder = framing.Decoder()
        self._last_id, self._last_reply = 0, b""
        self._last_payload: bytes | None = None
        self._heard_at = self._silence = 0
        self._has_stale_sensor = False
        self.measurement: Measurement | None = None
        self._sender.reply(self._reply(0, {}))  # tells a host that is listening of the restart

    def listen(self, console: Console) -> bool:
        """Carries out a command if one has come. Returns whether more may be waiting."""
        if line := console.read_line(self.measurement is not None):
            for kind, payload in self._decoder.feed(line):
                if kind == framing.COMMAND:
                    self._handle(payload)
        if self.measurement:
            silent_for = self._hardware.clock.seconds - self._heard_at
            self.measurement.heads.is_host_silent = silent_for > self._silence
        return console.has_more

    def _handle(self, payload: bytes) -> None:
        """A command with id 0 wants no reply. A repeated id gets its reply again, and no more."""
        self._heard_at = self._hardware.clock.seconds
        if payload == self._last_payload:  # to parse "configure" again would make a frame late
            self._sender.reply(self._last_reply)
            return
        number = 0
        try:
            command = framing.decode_json(payload)
            number = command["id"]
            if number and number == self._last_id:
                self._sender.reply(self._last_reply)
                return
            fields = getattr(self, "do_" + command["do"])(command)
        except _REFUSALS as error:
            fields = {"error": str(error)}
        if number:
            self._last_id, self._last_reply = number, self._reply(number, fields or {})
            self._last_payload = payload
            self._sender.reply(self._last_reply)
        elif fields is not None:
            self._sender.reply(self._reply(0, fields))

    def do_describe(self, _: "Message") -> "Message":
        if not self.measurement:
            self._sensors = find_sensors(self._hardware)
        fields = {"free_memory": gc.mem_free()}
        fields.update(self._board)
        fields.update(self._sensors)
        return fields

    def do_ping(self, command: "Message") -> "Message | None":
        if not command["id"]:
            return None if self.measurement else {}
        fields = self._hardware.load.report()
        if command.get("collect"):
            gc.collect()
        fields["free_memory"] = gc.mem_free()
        return fields

    def do_stop(self, _: "Message") -> None:
        self._hardware.heaters.all_off()
        if self.measurement:
            self.measurement.onset.arm(False, None)
            self.measurement.onset.report()
        self.measurement = None
        self._hardware.stream.header = frames.Header(0)
        self._sender.restart()

    def do_configure(self, command: "Message") -> None:
        self.do_stop(command)
        # It would report its new filter and use the old, so a run would record the wrong lag.
        if self._has_stale_sensor:
            raise ValueError("a sensor has new settings. Unplug the board and plug it in again")
        self._silence = min(command["host_timeout"], _LONGEST_SILENCE)
        stream = int(command["stream"])
        gc.collect()  # so that what lasts fills small gaps, and leaves the room for long lines
        self.measurement = Measurement(self._hardware, command)
        self._hardware.stream.header.stream = stream

    def do_heat(self, command: "Message") -> None:
        """With "duties", one for each head, the heaters are held there for a step test."""
        heads = self._configured().heads
        heads.is_heating = False  # and so it stays, if the command is unsound
        duties = command.get("duties")
        for index, head in enumerate(heads.all):
            head.sleeve.hold_duty(duties[index] if duties else None)
        heads.is_heating = command["on"] is True
        if not heads.is_heating:
            self._hardware.heaters.all_off()

    def do_arm(self, command: "Message") -> None:
        known = command.get("onset")
        self._configured().onset.arm(command["on"], known and (int(known[0]), int(known[1])))

    def do_clear(self, _: "Message") -> None:
        self._hardware.latched = [0] * len(self._hardware.latched)
        self._hardware.is_supply_cut = False
        for head in self.measurement.heads.all if self.measurement else ():
            head.sleeve.clear()

    def do_resend(self, command: "Message") -> "Message | None":
        wanted, oldest = [int(each) for each in command["frames"]], self._hardware.stream.oldest
        self._sender.resend(wanted)
        return {"oldest": oldest} if wanted[0] < oldest else None

    def do_program(self, command: "Message") -> None:
        """Blocks for under a second."""
        if self.measurement:
            raise ValueError("the board is measuring")
        sensor = Mlx90614(self._hardware.infrared_bus, command["address"])
        sensor.require_alone()
        was_stale, self._has_stale_sensor = self._has_stale_sensor, True
        for cell, bits in command["cells"]:
            sensor.program(cell, bits)
        sensor.restart()
        self._has_stale_sensor = was_stale

    def do_watch(self, command: "Message") -> "Message":
        """Blocks for a second or so."""
        if self.measurement:
            raise ValueError("the board is measuring")
        sensor = Mlx90614(self._hardware.infrared_bus, command["address"])
        return {"changes_us": sensor.changes_us()}

    def _configured(self) -> Measurement:
        if self.measurement is None:
            raise ValueError("the board is not configured")
        return self.measurement

    def _reply(self, number: int, fields: "Message") -> bytes:
        clock = self._hardware.clock
        clock.update()
        fields["id"], fields["stream"] = number, self._hardware.stream.header.stream
        fields["time"] = clock.seconds, clock.microseconds
        fields["sequence"] = self._hardware.stream.header.sequence
        return framing.encode_json(framing.REPLY, fields)
